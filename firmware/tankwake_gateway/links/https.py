"""HTTP inside TLS, to a server whose certificate names it and comes from the one authority installed.

A board forgets the date at every reset and learns it from the shore, through this very link. So
certificates are checked at the latest date that is known to have come: the trusted time, or else the day
of installation. Without a trusted time, a certificate issued since then is checked at its own first day.
"""

import gc

from ..errors import LinkError
from .connection import Connection
from .http import HttpLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Date = tuple[int, ...]  # year, month, day, hour, minute, second

time: "Any" = __import__("time")
tls: "Any" = __import__("tls")

_1970_TO_2000_S = 946_684_800


def date_of(utc_s: int) -> "Date":
    epoch_s = _1970_TO_2000_S if time.gmtime(0)[0] == 2000 else 0
    return tuple(time.gmtime(utc_s - epoch_s)[:6])


def _content(der: memoryview, at: int) -> tuple[int, int]:
    """Where the content of the DER element at `at` begins and ends."""
    length, at = der[at + 1], at + 2
    if length > 127:
        count = length - 128
        length, at = int.from_bytes(bytes(der[at : at + count]), "big"), at + count
    return at, at + length


def valid_from(certificate: memoryview) -> "Date":
    """The notBefore of an X.509 certificate that the TLS library has already parsed."""
    at = _content(certificate, _content(certificate, 0)[0])[0]
    for _ in range(4 if certificate[at] == 0xA0 else 3):  # version, serial number, algorithm, issuer
        at = _content(certificate, at)[1]
    start, end = _content(certificate, _content(certificate, at)[0])
    text = bytes(certificate[start:end]).decode().rstrip("Z")
    if len(text) == 12:
        text = ("20" if text < "50" else "19") + text
    return (int(text[:4]),) + tuple(int(text[place : place + 2]) for place in range(4, 14, 2))


class HttpsLink(HttpLink):
    """`set_date` sets the calendar that the port's TLS reads. Nothing else in the firmware uses that."""

    _SCHEME = "https"
    _PORT = 443

    def __init__(
        self,
        url: str,
        ticks_ms: "Callable[[], int]",
        idle: "Callable[[], object]",
        authority: bytes,
        installed_s: int,
        set_date: "Callable[[Date], object]",
        tick: "Callable[[], object]" = list,
    ) -> None:
        super().__init__(url, ticks_ms, idle)
        self._authority_der = authority
        self._installed_s = installed_s
        self._set_date = set_date
        self._tick = tick
        self._newest: Date = ()

    def exchange(self, request: bytes) -> bytes:
        self._newest = known = date_of(self.utc_s or self._installed_s)
        self._set_date(known)
        try:
            return super().exchange(request)
        except LinkError:
            if self.utc_s or self._newest == known:
                raise
        self._set_date(self._newest)
        return super().exchange(request)

    def _begin(self, connection: Connection, head: bytes) -> None:
        gc.collect()  # TLS needs some 35 kB, half of it in one piece
        try:
            context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
            context.verify_mode = tls.CERT_REQUIRED
            context.verify_callback = self._note_date
            context.load_verify_locations(self._authority_der)
            connection.secure(context, self.host)
            connection.send(head)
        except ValueError as error:
            raise LinkError(
                "the certificate of %s is refused: %s" % (self.host, " ".join(str(error).split()))
            )

    def _note_date(self, certificate: memoryview, _depth: int) -> int:
        """Returning 0 leaves the library's verdict as it is. A chain is checked in one call, of seconds."""
        self._tick()
        self._newest = max(self._newest, valid_from(certificate))
        return 0
