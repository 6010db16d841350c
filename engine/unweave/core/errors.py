"""Every error that Unweave raises on purpose. Each message names the cause and the remedy."""

from typing import Any


class UnweaveError(Exception):
    """Root of Unweave's errors."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Python would call the class with the message, which need not be what its constructor takes.
        return _unpickled, (type(self), self.args), vars(self)


def _unpickled(kind: type[UnweaveError], args: tuple[Any, ...]) -> UnweaveError:
    return kind.__new__(kind, *args)


class FileError(UnweaveError):
    """A file cannot be read or written."""


class RecordingError(UnweaveError, ValueError):
    """The audio does not suit what was asked of it: it is silent, too short, or has too few channels."""


class ParameterError(UnweaveError, ValueError):
    """A setting is impossible, in itself or for this recording."""


class Cancelled(UnweaveError):
    """The work was stopped through its `Progress`."""
