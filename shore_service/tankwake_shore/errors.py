"""Every way the shore says no. The API, the pages and the command line each translate these once."""

from collections.abc import Collection


class ShoreError(Exception):
    """Its message is written for the user and names the cause."""


class InputError(ShoreError, ValueError):
    """A file, form or argument cannot be used as it is."""


class TooLargeError(InputError):
    """Past a stated limit."""


class MissingColumnsError(InputError):
    """A sheet has no header, or one that lacks the columns with these `names`."""

    def __init__(self, message: str, names: Collection[str]) -> None:
        super().__init__(message)
        self.names = names


class MissingKeyError(InputError):
    """The file of one of the shore's signing keys is gone."""


class NotFoundError(ShoreError):
    """The thing named does not exist, or the user may not know that it does."""


class ConflictError(ShoreError):
    """The request is well formed, but what is stored does not allow it."""


class StaleError(ConflictError):
    """Someone has changed the thing since the user saw it."""


class BusyError(ShoreError):
    """Too many requests are waiting. The same one may succeed later."""


class UnavailableError(ShoreError):
    """The database is down, full or too busy. The same request may succeed later."""


class NotSignedInError(ShoreError):
    """No credentials, or wrong ones."""


class ForbiddenError(ShoreError):
    """The user's role does not allow it."""


class ThrottledError(ShoreError):
    """Too many attempts; the next may come in `wait_s`."""

    def __init__(self, message: str, wait_s: int) -> None:
        super().__init__(message)
        self.wait_s = wait_s


class BatchRefusedError(ShoreError):
    """A gateway's batch was not accepted. `reason` is a fixed word that programs may rely on."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason
