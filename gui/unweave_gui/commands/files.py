"""Opening recordings, and saving and recovering workspaces."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from unweave.workspace.file import SUFFIX, is_workspace, save_workspace
from unweave.workspace.links import Link, MissingAudio
from unweave.workspace.storage import UNFINISHED, drain, files_meant, is_pipe, readable, safe_stem
from unweave_gui.commands.channels import ChannelCommands
from unweave_gui.common.preferences import Preferences
from unweave_gui.document import autosave
from unweave_gui.document.document import Document
from unweave_gui.document.messages import Offer
from unweave_gui.document.opened import Opened, open_file, open_workspace
from unweave_gui.sound.takes import new_take_path
from unweave_gui.widgets.command import Command, Entries, Menu, literal
from unweave_gui.widgets.files import AUDIO, ask_for_file, ask_for_path

_MOST_LISTED = 20


class FileCommands:
    def __init__(self, window: QWidget, document: Document, preferences: Preferences) -> None:
        self._window, self._document, self._preferences = window, document, preferences
        self._saved_at: Path | None = None
        self._opening: tuple[Path, dict[Link, Path]] = Path(), {}  # a workspace, and stand-ins for its missing audio
        self.autosave = autosave.Autosave(document, window)
        self.autosave.changed.connect(lambda: window.setWindowModified(self.autosave.is_behind))
        document.transfers.read.connect(self._take)
        document.transfers.reader.failed.connect(self._offer_to_find)
        document.recording.replaced.connect(self._note_opened)
        self.open = Command("&Open…", self._ask_to_open, ("Ctrl+O",), "Open audio, video or a workspace", "Open…")
        self.recent = Menu(
            "Open &recent", lambda: self._listed({str(path): path for path in preferences.recent_files()})
        )
        self._handed: list[Path] = []
        self._remark: tuple[str, Offer | None] = "", None  # to be said once the first of them is open
        self._finder = document.pool.add_worker("finder", patient=True)
        self._finder.failed.connect(document.messages.fail)
        self.folder = Command("Open a &folder…", self._ask_for_folder)
        self.others = Menu("Other fi&les", lambda: self._listed({path.name: path for path in self._handed}))
        self.recover = Menu("Recover &unsaved work", self._unsaved)
        self.choosing = ChannelCommands(window, document, preferences)
        self.save = Command("&Save workspace", self._save, ("Ctrl+S",))
        self.save_as = Command("Save workspace &as…", self._ask_to_save, ("Ctrl+Shift+S",))

    def open_given(self, given: Sequence[Path]) -> None:
        """Files, folders, wildcards or a pipe. The first file opens, and the others wait in a menu."""
        if len(given) == 1 and os.path.isfile(given[0]):  # noqa: PTH113  (which raises for no name)
            self.open_path(given[0])
        else:
            self._finder.submit(lambda _: _gathered(given), lambda found: self._open_first(*found))

    def _open_first(self, files: list[Path], left_out: list[str]) -> None:
        self._handed = files
        self.open_path(files[0])
        notes = [f"This is the first of {len(files)} files. File > Other files has the rest."] * (len(files) > 1)
        join = ("Join them as channels", partial(self.choosing.open_joined, files)) if files[1:] else None
        self._remark = " ".join([*notes, *left_out]), join

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "Open a folder", str(self._preferences.folder())):
            self.open_given([Path(name)])

    def open_path(self, path: Path, chosen: dict[Link, Path] | None = None) -> None:
        self._opening = path, chosen or {}
        self._remark = "", None
        self._document.transfers.open(partial(open_workspace, path, chosen) if chosen else partial(open_file, path))

    def ask_before_losing(self, anyway: str, leave: Callable[[], object]) -> None:
        text = "Your work is not saved, and could not be autosaved. Save it with Ctrl+S, or it will be lost."
        self._document.messages.say(text, "error", (anyway, partial(self._give_up, leave)))

    def _give_up(self, leave: Callable[[], object]) -> None:
        self.autosave.give_up()
        leave()

    def _take(self, opened: Opened) -> None:
        show = partial(self._document.open, opened)
        show() if self.autosave.flush() else self.ask_before_losing("Open anyway", show)

    def offer_recovery(self) -> None:
        if interrupted := autosave.interrupted_work():
            text = f"Unweave stopped while you had unsaved work on {autosave.work_title(interrupted[0])}."
            self._document.messages.say(text, "warning", ("Recover it", partial(self.open_path, interrupted[0])))

    def _listed(self, paths: dict[str, Path]) -> list[Command]:
        return [Command(literal(readable(title)), partial(self.open_path, path)) for title, path in paths.items()]

    def _unsaved(self) -> Entries:
        paths = autosave.unsaved_work()
        newest = [self._listed({autosave.work_title(path): path})[0] for path in paths[:_MOST_LISTED]]
        older = [Command("&Older…", partial(self._ask_to_open, autosave.recovery_folder()))] * (
            len(paths) > _MOST_LISTED
        )
        text = "Delete all the unsaved work in this list? That cannot be undone."
        confirm = partial(self._document.messages.say, text, "warning", ("Delete it", autosave.discard_unsaved_work))
        return [*newest, *older, None, Command("&Discard all…", confirm)] if paths else []

    def _ask_to_open(self, folder: Path | None = None) -> None:
        kinds = f"Audio, video and workspaces ({AUDIO} *{SUFFIX});;All files (*)"
        if path := ask_for_file(self._window, "Open", folder or self._preferences.folder(), kinds):
            self.open_path(path)

    def _offer_to_find(self, error: Exception) -> None:
        if isinstance(error, MissingAudio):
            self._document.messages.fail(error, ("Choose the audio…", partial(self._ask_for_audio, error)))

    def _ask_for_audio(self, missing: MissingAudio) -> None:
        path, chosen = self._opening
        if found := ask_for_file(self._window, f"Find {missing.name}", path.parent):
            self.open_path(path, {**chosen, missing.link: found})

    def _save(self) -> None:
        self._save_at(self._saved_at) if self._saved_at else self._ask_to_save()

    def _ask_to_save(self) -> None:
        self._document.workspace()  # refuses before the dialog, if nothing is open
        suggestion = self._saved_at or suggested_path(self._document, self._preferences, SUFFIX)
        if chosen := ask_for_path(self._window, "Save the workspace", suggestion, {"Workspace": SUFFIX}):
            self._save_at(chosen[0])

    def _save_at(self, path: Path) -> None:
        save_workspace(self._document.workspace(), path)
        self._saved_at = path
        self.autosave.discard()
        self._preferences.add_recent_file(path)
        self._document.messages.say(f"Saved to {path}.")

    def _note_opened(self) -> None:
        opened = self._document.recording.opened
        if opened and not opened.is_new:
            return
        path = opened.path if opened else None
        (text, offer), self._remark = self._remark, ("", None)
        if text and path == self._opening[0].absolute():
            self._document.messages.say(text, "note", offer)
        recovered = path is not None and path.parent == autosave.recovery_folder()
        self._saved_at = path if path and is_workspace(path) and not recovered else None
        if path and not recovered:
            self._preferences.add_recent_file(path)


def _gathered(given: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files, and what is to be said of those that were left out."""
    meant = [files_meant(each) for each in given]
    return [_kept(file) for each in meant for file in each.files], [each.left_out for each in meant if each.left_out]


def _kept(path: Path) -> Path:
    """What comes through a pipe is kept with the takes, as a workspace needs a file to point to."""
    if not is_pipe(path):
        return path
    take = new_take_path()
    drain(path, copy := take.with_name(take.name.removesuffix(UNFINISHED).replace("take", "piped")))
    return copy


def suggested_path(document: Document, preferences: Preferences, ending: str) -> Path:
    opened = document.recording.opened
    return preferences.folder() / f"{safe_stem(opened.recording.name if opened else 'untitled')}{ending}"
