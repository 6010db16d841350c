"""Unsaved work is kept in the data folder, until the user saves or discards it."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from uuid import uuid4

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from unweave import FileError
from unweave.workspace.file import SUFFIX, Workspace, save_workspace
from unweave_gui.common.locks import is_abandoned, lock_for
from unweave_gui.common.preferences import data_folder
from unweave_gui.document.document import Document

_MILLISECONDS = 1500


def recovery_folder() -> Path:
    return data_folder() / "unsaved"


def unsaved_work() -> list[Path]:
    """Newest first."""
    return sorted(recovery_folder().glob(f"*{SUFFIX}"), reverse=True)


def work_title(path: Path) -> str:
    day, time, _, name = [*path.stem.split("_", 3), "", "", ""][:4]
    return f"{name}, {day} {time[:2]}:{time[2:4]}"


def interrupted_work() -> list[Path]:
    """Those whose window never closed. Each is given once."""
    return [path for path in unsaved_work() if Path(f"{path}.lock").exists() and is_abandoned(path)]


def discard_unsaved_work() -> None:
    """All that no window is using."""
    for path in filter(is_abandoned, unsaved_work()):
        _remove(path)


class Autosave(QObject):
    changed = Signal()

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._unsaved: Workspace | None = None
        self._copy: tuple[Path, QLockFile] | None = None
        self._name = ""
        self._timer = QTimer(self, singleShot=True, interval=_MILLISECONDS)
        self._timer.timeout.connect(self.flush)
        for signal in (document.choices.edited, document.result.pinned, document.recording.truth_changed):
            signal.connect(self.note_change)
        for signal in (document.result.listed, document.view.loop.changed, document.choices.stretch_changed):
            signal.connect(lambda: self.note_change() if self._unsaved else None)
        document.messages.faulted.connect(self.flush)
        document.recording.replaced.connect(self._start_over)

    @property
    def is_behind(self) -> bool:
        """Whether there is work that the user has not saved."""
        return self._unsaved is not None

    def note_change(self) -> None:
        if (opened := self._document.recording.opened) and not opened.liveness:
            self._unsaved = self._document.workspace()
            self._name = "".join(c if c.isalnum() or c in " .-" else "-" for c in opened.recording.name[:50])
            if not self._timer.isActive():
                self._timer.start()
            self.changed.emit()

    def flush(self) -> bool:
        """Whether the work is safe."""
        self._timer.stop()
        if self._unsaved is None:
            return True
        name = f"{datetime.now():%Y-%m-%d_%H%M%S}_{uuid4().hex[:6]}_{self._name}{SUFFIX}"
        path = self._copy[0] if self._copy else recovery_folder() / name
        try:
            save_workspace(self._unsaved, path)
        except FileError as error:
            self._document.messages.fail(FileError(f"Your work could not be autosaved. {error}"))
            return False
        self._hold(path)
        return True

    def _hold(self, path: Path) -> None:
        if self._copy is None:
            self._copy = path, lock_for(path)
            self._copy[1].tryLock(0)

    def _start_over(self) -> None:
        """Recovered work is still unsaved, and goes on in the file that it came from."""
        opened = self._document.recording.opened
        if opened and not opened.is_new:
            self.flush()
            return
        had_work = self.flush() and self.is_behind
        name = self._name
        self.give_up()
        if had_work:
            self._document.messages.say(f"Your unsaved work on {name} is kept: see File > Recover unsaved work.")
        if opened and opened.saved_at and opened.saved_at.parent == recovery_folder():
            if is_abandoned(opened.saved_at):
                self._hold(opened.saved_at)
            self.note_change()

    def leave(self) -> None:
        """The copy stays, for File > Recover."""
        self.flush()
        if self._copy:
            self._copy[1].unlock()
        self._unsaved = self._copy = None
        self.changed.emit()

    def discard(self) -> None:
        """The user has saved."""
        if self._copy:
            _remove(self._copy[0])
        self.give_up()

    def give_up(self) -> None:
        """On what has changed since the last copy."""
        self._unsaved = None
        self.leave()


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
