"""Plots take turns to redraw: all of them at once would stall the window."""

from collections.abc import Callable
from functools import cache

from PySide6.QtCore import Qt, QTimer

_MILLISECONDS = 1  # long enough for one to be painted, and for input to be handled, before the next


class Redraws:
    def __init__(self) -> None:
        self.waiting: list[Callable[[], None]] = []
        self._timer = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._next)

    def ask(self, redraw: Callable[[], None], *, first: bool = False) -> None:
        if redraw not in self.waiting:
            self.waiting.insert(0 if first else len(self.waiting), redraw)
        if not self._timer.isActive():
            self._timer.start(0)

    def _next(self) -> None:
        try:
            self.waiting.pop(0)()
        finally:
            self._timer.start(_MILLISECONDS) if self.waiting else self._timer.stop()


@cache
def redraws() -> Redraws:
    return Redraws()
