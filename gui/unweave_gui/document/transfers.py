"""Reading and writing files, in workers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from unweave import FileError, Progress
from unweave.views.decoding import DecodedSoFar, DecodingWatcher
from unweave.workspace.storage import Watcher
from unweave_gui.common.worker import WorkerPool
from unweave_gui.document.messages import Messages
from unweave_gui.document.opened import Opened
from unweave_gui.document.recording import OpenRecording

Written = TypeVar("Written")
Reading = Callable[[Progress, Watcher], Opened]


class Saved(NamedTuple):
    path: Path
    note: str = ""  # on its level


class Transfers(QObject):
    read = Signal(object)  # what has been opened
    finishing = Signal()  # a file has been written, and the user is about to be told
    _arrived = Signal(object, object)

    def __init__(self, pool: WorkerPool, recording: OpenRecording, messages: Messages) -> None:
        super().__init__()
        self._recording, self._messages = recording, messages
        self.reader, self.writer = pool.add_worker("reader"), pool.add_worker("writer", patient=True)
        self._is_written = False
        self._arrived.connect(self._show_arrival, Qt.ConnectionType.QueuedConnection)
        self.reader.busy_changed.connect(lambda: recording.arrival.set(None))

    @property
    def is_writing(self) -> bool:
        return self.writer.busy and not self._is_written

    def open(self, reading: Reading) -> None:
        """What is open stays until `reading` has succeeded."""
        self.reader.submit(
            lambda progress: reading(progress, DecodingWatcher(lambda arrival: self._arrived.emit(arrival, progress))),
            self.read.emit,
        )

    def write(self, task: Callable[[Progress], Written], then: Callable[[Written], None] | None = None) -> None:
        """A newer request never replaces this one. With no `then`, the task gives a `Saved`, which is reported."""
        if self.writer.busy:
            raise FileError("Another export is still running. Wait for it, or cancel it.")

        self._is_written = False

        def finish(written: Any) -> None:
            self._is_written = True
            self.finishing.emit()
            (then or self._report)(written)

        self.writer.submit(task, finish)

    def _report(self, saved: Saved) -> None:
        self._messages.say(f"Saved to {saved.path}. {saved.note}".strip(), "warning" if saved.note else "note")

    def _show_arrival(self, arrival: DecodedSoFar, progress: Progress) -> None:
        if self.reader.busy and not progress.cancelled:
            self._recording.arrival.set(arrival)
