"""One object through which long work reports how far it is, and learns to stop."""

import copy
import threading
from collections.abc import Callable

from unweave.core.errors import Cancelled


class Progress:
    """Pass one to any long function to follow it or to stop it.

    `listener(fraction, stage)` is called from the working thread, with a fraction from 0 to 1
    and a word on what is being done. `cancel()` may be called from any thread.
    """

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        self._listener = listener
        self._stop = threading.Event()
        self._start, self._width, self._stage = 0.0, 1.0, ""

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next check."""
        self._stop.set()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def check(self) -> None:
        """Raise `Cancelled` if asked to stop. Work calls this or `report` at least ten times a second."""
        if self._stop.is_set():
            raise Cancelled("Cancelled.")

    def report(self, fraction: float) -> None:
        """Say how much of this part of the work is done, and check."""
        self.check()
        if self._listener:
            self._listener(self._start + self._width * fraction, self._stage)

    def part(self, start: float, end: float, stage: str | None = None) -> "Progress":
        """The progress of a step that takes this one from `start` to `end`."""
        part = copy.copy(self)
        part._start, part._width = self._start + self._width * start, self._width * (end - start)
        part._stage = stage or self._stage
        return part

    def unreported(self) -> "Progress":
        """For a step that runs beside this one: it stops with it, and reports nothing."""
        part = copy.copy(self)
        part._listener = None
        return part
