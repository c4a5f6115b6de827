"""The ways in which the gateway's own work can fail. Flash and sockets raise OSError."""


class SetupError(Exception):
    """Something that installation puts on the board is absent or damaged."""


class GaugeError(Exception):
    """A device did not answer, or answered with an exception."""


class JournalFullError(Exception):
    """No flash is left, and what fills it is not yet acknowledged."""


class LinkError(Exception):
    """No reply came back."""


class HeldError(LinkError):
    """The request was put in a file, and its reply will come late."""


class ScanDueError(Exception):
    """An exchange is broken off for a scan, and is made again after it."""


class RefusedError(Exception):
    """A reply or a pack is not to be trusted."""
