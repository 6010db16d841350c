"""All that the user has chosen, with undo."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from unweave import ParameterError
from unweave.workspace.controls import MAX_SOURCES, Settings
from unweave.workspace.state import Interval, Marker, RunRecord, State
from unweave_gui.document.history import History

NOT_WHILE_LIVE = "That needs the full methods, and these sources are live. Press Keep, and then try again."
NO_CORRECTIONS: dict[str, Any] = dict.fromkeys(("moves", "marks", "turn_moves", "merges", "gifts", "splits"), ())


def live_settings(settings: Settings) -> Settings:
    """Just N, L and D, which are all that live mode takes."""
    return Settings.of(**{name: settings.named(name) for name in ("sources", "modes", "window")})


class Choices(QObject):
    settings_changed = Signal()  # or the part that is separated
    part_changed = Signal()
    guides_changed = Signal()  # the directions or pitches that the user gave
    lanes_changed = Signal()  # or what is heard
    markers_changed = Signal()
    stretch_changed = Signal()
    stepped = Signal()  # by a lesson, or in live mode
    edited = Signal()  # anything that a user would miss

    def __init__(self) -> None:
        super().__init__()
        self.reset(State())

    def reset(self, state: State, *, is_live: bool = False) -> None:
        self.state = state
        self._is_live = is_live
        self.history = History()

    @property
    def settings(self) -> Settings:
        return self.state.settings

    @property
    def part(self) -> Interval | None:
        """The only one to separate, or None for all."""
        return self.state.selection

    def apply(self, state: State, *, is_own: bool = True) -> None:
        """A change that is not the user's own, such as a lesson's, can be undone but is no work to be kept."""
        if self._is_live and (state.selection or state.settings != live_settings(state.settings)):
            raise ParameterError(NOT_WHILE_LIVE)
        was_edit = self.history.record(self.state, state)
        self._become(state)
        if was_edit:
            (self.edited if is_own and not self._is_live else self.stepped).emit()

    def step(self, *, back: bool) -> None:
        """Undo or redo."""
        self._become(self.history.step(self.state, back=back))
        (self.stepped if self._is_live else self.edited).emit()

    def hold(self, holding: bool) -> None:
        self.history.hold(holding)

    def try_instead(self, changes: Mapping[str, Any]) -> None:
        """Another N, method or content finds other sources, so what fixed or corrected the old ones goes.

        A voice is the same whatever N is, so its marks stay as long as there is room for it.
        """
        freed = {"directions": None, "paths": None, "pitches": None, **NO_CORRECTIONS}
        if changes.keys() == {"sources"}:
            room = changes["sources"] or MAX_SOURCES
            freed["marks"] = tuple(mark for mark in self.settings.talk.marks if mark[2] < room)
        self.change_settings(**(freed if changes.keys() & {"sources", "method", "content"} else {}), **changes)

    def take_for(self, content: str) -> None:
        """The method and the count followed from what it was taken for before, so they are found anew."""
        self.try_instead({"content": content, "method": "auto", "sources": None})

    def change_settings(self, **changes: Any) -> None:
        self.apply(replace(self.state, settings=self.settings.changed(**changes)))

    def change_lane(self, number: int, **changes: Any) -> None:
        self.apply(self.state.with_lane(number, **changes))

    def separate_only(self, part: Interval | None) -> None:
        self.apply(replace(self.state, selection=part))

    def recall(self, record: RunRecord) -> None:
        self.apply(replace(self.state, settings=record.settings, selection=record.selection))

    def hear(self, heard: str) -> None:
        self.apply(replace(self.state, heard=heard))

    def change_stretch(self, **changes: float) -> None:
        self.apply(replace(self.state, stretch=replace(self.state.stretch, **changes)))

    def replace_marker(self, old: Marker | None, new: Marker | None) -> None:
        """None for the first adds one, and for the second deletes one."""
        markers = {*self.state.markers} - {old} | ({new} if new else set())
        self.apply(replace(self.state, markers=tuple(sorted(markers))))

    def _become(self, state: State) -> None:
        before, self.state = self.state, state
        if (state.settings, state.selection) != (before.settings, before.selection):
            self.settings_changed.emit()
        if state.selection != before.selection:
            self.part_changed.emit()
        if (state.settings.directions, state.settings.pitch.pitches) != (
            before.settings.directions,
            before.settings.pitch.pitches,
        ):
            self.guides_changed.emit()
        if (state.heard, state.lanes) != (before.heard, before.lanes):
            self.lanes_changed.emit()
        if state.markers != before.markers:
            self.markers_changed.emit()
        if state.stretch != before.stretch:
            self.stretch_changed.emit()
