"""What the user is told."""

import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QObject, Qt, Signal

from unweave import UnweaveError
from unweave_gui.common.faults import explain
from unweave_gui.common.watched import Watched
from unweave_gui.common.wording import without_flags

Kind = Literal["note", "warning", "error"]
Offer = tuple[str, Callable[[], object]]


@dataclass(frozen=True, eq=False)
class Message:
    text: str
    kind: Kind
    offer: Offer | None
    passing: bool  # it is about the present settings, and goes when they change


class Messages(QObject):
    faulted = Signal()  # an error that we did not raise on purpose
    _uncaught = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.shown = Watched[Message | None](None)
        self.reading = Watched("")  # the values under the pointer

    def say(self, text: str, kind: Kind = "note", offer: Offer | None = None, *, passing: bool = False) -> None:
        self.shown.set(Message(without_flags(text), kind, offer, passing))

    def fail(self, error: BaseException, offer: Offer | None = None) -> None:
        if not isinstance(error, UnweaveError):
            self.faulted.emit()
        self.say(explain(error), "error", offer, passing=True)

    def attempt(self, act: Callable[..., object], *arguments: Any) -> None:
        """Do what may be refused, and say why if it is."""
        try:
            act(*arguments)
        except UnweaveError as error:
            self.fail(error)

    def catch_faults(self) -> None:
        """Show errors that nothing else has caught, from any thread, instead of printing them where no one looks."""
        self._uncaught.connect(self.fail, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = lambda _, error, __: self._uncaught.emit(error)
        threading.excepthook = lambda raised: self._uncaught.emit(raised.exc_value)

    def move_on(self) -> None:
        if self.shown.value and self.shown.value.passing:
            self.shown.set(None)
