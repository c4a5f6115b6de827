"""ECDSA on P-256 with SHA-256 digests, for MicroPython and CPython.

This code is not constant-time: how long signing takes, and the power it draws, depend on the private
key and the nonce. Someone who can measure either closely, over many signatures, may recover the key.

A private key is 32 bytes, a public key a 65-byte uncompressed point, and a signature r then s, 32 bytes
each; all are big-endian. `tick`, where given, is called at least every 100 ms of an RP2040's time. It is
meant for feeding the watchdog.
"""

from .. import collect_early
from . import p256, rfc6979
from .p256 import N, P

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# A sound source gives a value out of range once in 2^32 draws.
_KEY_DRAWS = 8


def generate_private_key(random_bytes: "Callable[[int], bytes]") -> bytes:
    """A new key from a source like `os.urandom`. It is as unpredictable as that source, and no more."""
    for _ in range(_KEY_DRAWS):
        key = bytes(random_bytes(32))
        if len(key) != 32:
            raise ValueError("expected 32 bytes from the random source, found %d" % len(key))
        if 0 < int.from_bytes(key, "big") < N:
            return key
    raise ValueError("the random source is broken: %d draws were all out of range" % _KEY_DRAWS)


def public_key(private_key: bytes, tick: "Callable[[], object] | None" = None) -> bytes:
    """Raises ValueError for a malformed private key."""
    tick = tick or _no_tick
    x, y = p256.to_affine(p256.multiply_base(_private_scalar(private_key), tick), tick)
    return b"\x04" + x.to_bytes(32, "big") + y.to_bytes(32, "big")


def check_public_key(public_key: bytes) -> None:
    """Raise ValueError, naming the cause, unless this is a point of the curve in uncompressed form."""
    _public_point(public_key)


def sign(private_key: bytes, digest: bytes, tick: "Callable[[], object] | None" = None) -> bytes:
    """The RFC 6979 signature, with s as it comes. Raises ValueError for a malformed key or digest."""
    tick = tick or _no_tick
    secret = _private_scalar(private_key)
    hashed = _digest_scalar(digest)
    nonces = rfc6979.nonces(bytes(private_key), digest)
    collect_early(False)
    try:
        while True:
            tick()
            nonce = next(nonces)
            r = p256.to_affine(p256.multiply_base(nonce, tick), tick)[0] % N
            s = (hashed + r * secret) * p256.inverse(nonce, N, tick) % N
            if r and s:
                return r.to_bytes(32, "big") + s.to_bytes(32, "big")
    finally:
        collect_early(True)


def verify(
    public_key: bytes, digest: bytes, signature: bytes, tick: "Callable[[], object] | None" = None
) -> bool:
    """False for a wrong or malformed signature. Raises ValueError for a malformed key or digest.

    Where (r, s) passes, so does (r, N - s): a signature's bytes do not identify a message.
    """
    tick = tick or _no_tick
    point = _public_point(public_key)
    hashed = _digest_scalar(digest)
    if len(signature) != 64:
        return False
    r = int.from_bytes(signature[:32], "big")
    s = int.from_bytes(signature[32:], "big")
    if not (0 < r < N and 0 < s < N):
        return False
    collect_early(False)
    try:
        scale = p256.inverse(s, N, tick)
        total = p256.multiply_and_add(hashed * scale % N, r * scale % N, point, tick)
        return total[2] != 0 and p256.to_affine(total, tick)[0] % N == r
    finally:
        collect_early(True)


def _no_tick() -> None:
    pass


def _private_scalar(private_key: bytes) -> int:
    if len(private_key) != 32:
        raise ValueError("expected a private key of 32 bytes, found %d" % len(private_key))
    secret = int.from_bytes(private_key, "big")
    if not 0 < secret < N:
        raise ValueError("the private key is out of range: zero, or not below the order of P-256")
    return secret


def _digest_scalar(digest: bytes) -> int:
    if len(digest) != 32:
        raise ValueError("expected a SHA-256 digest of 32 bytes, found %d" % len(digest))
    return int.from_bytes(digest, "big")


def _public_point(public_key: bytes) -> tuple[int, int]:
    if len(public_key) != 65:
        raise ValueError("expected a public key of 65 bytes, found %d" % len(public_key))
    if public_key[0] != 4:
        raise ValueError("expected the public key prefix 0x04 (uncompressed), found 0x%02x" % public_key[0])
    x = int.from_bytes(public_key[1:33], "big")
    y = int.from_bytes(public_key[33:], "big")
    if x >= P or y >= P:
        raise ValueError("a coordinate of the public key is not below the prime of P-256")
    if not p256.is_on_curve(x, y):
        raise ValueError("the public key is not on the curve P-256")
    return x, y
