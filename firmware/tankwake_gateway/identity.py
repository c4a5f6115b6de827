"""Who this gateway is, whom it trusts, and how often it has started."""

import struct

from tankwake_tables import envelope

from . import flash
from .crypto import ecdsa
from .errors import SetupError
from .hardware import Board

SHORE_KEY_FILE = "/shore.pub"  # a 65-byte point, put there at installation


class Identity:
    """Makes the key at the first start. Creating one counts a boot."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._folder = board.root + "/identity"
        flash.make_folder(self._folder)

        pair = flash.load(self._folder + "/key")
        if pair is None:
            board.prepare_entropy()
            private_key = ecdsa.generate_private_key(board.random_bytes)
            pair = private_key + ecdsa.public_key(private_key, board.tick)
            flash.save(self._folder + "/key", pair)
        self._private_key = pair[:32]
        self.public_key = pair[32:]
        self.gateway_id = envelope.key_id(self.public_key)

        board.tick()
        pinned = flash.load(self._folder + "/shore")
        self.shore_key = pinned or flash.read(board.root + SHORE_KEY_FILE) or b""
        if pinned is None:
            try:
                ecdsa.check_public_key(self.shore_key)
            except ValueError:
                raise SetupError("%s does not hold the shore's public key" % SHORE_KEY_FILE)
            self.pin(self.shore_key)

        board.tick()
        counted = flash.load(self._folder + "/boot")
        self.boot: int = 1 + (struct.unpack("<I", counted)[0] if counted else 0)
        flash.save(self._folder + "/boot", struct.pack("<I", self.boot))

    def pin(self, shore_key: bytes) -> None:
        flash.save(self._folder + "/shore", shore_key)
        self.shore_key = shore_key

    def sign(self, digest: bytes) -> bytes:
        return ecdsa.sign(self._private_key, digest, self._board.tick)
