"""Choosing what of a file is analysed: its channels, its sound track, and the files that are joined to it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from unweave import ParameterError
from unweave.workspace.file import Origin, is_workspace
from unweave.workspace.storage import tracks_of
from unweave_gui.common.preferences import Preferences
from unweave_gui.document.document import Document
from unweave_gui.document.opened import UnusableTrack, open_origin, origin_of
from unweave_gui.widgets.command import Command
from unweave_gui.widgets.controls import chooser, explained, show_choice
from unweave_gui.widgets.dialogs import ask
from unweave_gui.widgets.files import ask_for_sounds

_DEFAULT, _ALL = "default", "all"


class ChannelCommands:
    def __init__(self, window: QWidget, document: Document, preferences: Preferences) -> None:
        self._window, self._document, self._preferences = window, document, preferences
        self._lister = document.pool.add_worker("track lister")
        self._lister.failed.connect(document.messages.fail)
        document.transfers.reader.failed.connect(self._offer_tracks)
        self.channels = Command("Choose c&hannels…", self._ask_for_channels, ("Ctrl+K",))
        self.track = Command("Choose a sound &track…", lambda: self._list_tracks(self._origin()))
        self.join = Command("&Join files as channels…", self._ask_to_join)

    def open_joined(self, paths: Sequence[Path]) -> None:
        if not paths[1:] or any(map(is_workspace, paths)):
            raise ParameterError("Choose two audio files or more. To join the tracks of one, choose a sound track.")
        self._open(origin_of(paths))

    def _open(self, origin: Origin, **changes: Any) -> None:
        self._document.transfers.open(partial(open_origin, replace(origin, references=(), **changes)))

    def _origin(self) -> Origin:
        if (opened := self._document.recording.opened) is None or opened.origin.audio is None:
            raise ParameterError("Channels and tracks are chosen from a file. Open one first, or use Lab > Mixer.")
        return opened.origin

    def _ask_to_join(self) -> None:
        if paths := ask_for_sounds(self._window, "Files to join as channels", self._preferences.folder()):
            self.open_joined(paths)

    def _offer_tracks(self, error: Exception) -> None:
        if isinstance(error, UnusableTrack):
            self._document.messages.fail(error, ("Choose a track…", partial(self._list_tracks, error.origin)))

    def _list_tracks(self, origin: Origin) -> None:
        self._lister.submit(lambda _: tracks_of(origin.paths[0]), partial(self._ask_for_track, origin))

    def _ask_for_track(self, origin: Origin, tracks: Sequence[str]) -> None:
        if not tracks[1:]:
            self._document.messages.say("This file has only one sound track.")
            return
        titles = {_DEFAULT: "The file's default"} | {str(k): f"Track {title}" for k, title in enumerate(tracks)}
        if not origin.joined:
            titles[_ALL] = "All, joined as channels"
        box = chooser("Sound track", "Choose which of the file's sound tracks is analysed.", titles, bool)
        show_choice(box, _ALL if origin.all_tracks else _DEFAULT if origin.track is None else str(origin.track))

        def reopen() -> None:
            choice = list(titles)[box.currentIndex()]
            self._open(
                origin, channels=None, track=int(choice) if choice.isdecimal() else None, all_tracks=choice == _ALL
            )

        ask(self._window, "Sound track to analyse", [box], reopen)

    def _ask_for_channels(self) -> None:
        origin = self._origin()
        field = QLineEdit(", ".join(str(k + 1) for k in origin.channels or ()), placeholderText="all, or such as 1, 2")
        explained(
            field, "Channels", "Their numbers, from 1; in 5.1 these are left, right, centre, bass, rear left and right."
        )

        def reopen() -> None:
            self._open(origin, channels=_channel_list(field.text()))

        ask(self._window, "Channels to analyse", [field], partial(self._document.messages.attempt, reopen))


def _channel_list(text: str) -> tuple[int, ...] | None:
    words = text.replace(",", " ").split()
    if not all(word.isdecimal() for word in words):
        raise ParameterError(f"{text!r} is no list of channels. Give their numbers, such as 1, 2, or nothing for all.")
    return tuple(int(word) - 1 for word in words) or None
