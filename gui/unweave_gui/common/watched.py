"""A value that says when it changes."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal, SignalInstance

Value = TypeVar("Value")


class Watched(QObject, Generic[Value]):
    changed = Signal()

    def __init__(self, value: Value) -> None:
        super().__init__()
        self.value = value

    def set(self, value: Value) -> None:
        if value != self.value:
            self.value = value
            self.changed.emit()


class Switch(Watched[bool]):
    def toggle(self) -> None:
        self.set(not self.value)


def follow(react: Callable[[], object], *signals: SignalInstance) -> None:
    """Now, and on each of the signals."""
    for signal in signals:
        signal.connect(react)
    react()
