"""The strike that is shown, and what the user has changed of its modes. Workspaces do not store those changes."""

from collections.abc import Iterable

from PySide6.QtCore import QObject, Signal

from unweave import ParameterError, Ringing
from unweave.views.picks import RingPick
from unweave.views.strikes import Retuning, StrikeView, strike_at
from unweave_gui.common.watched import Switch
from unweave_gui.document.choices import Choices
from unweave_gui.document.derived import Derived
from unweave_gui.document.picks import Picks
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.view import View

LOWEST_HERTZ = 20.0
T60_LIMITS = (0.001, 1000.0)  # seconds


class Strikes(QObject):
    changed = Signal()

    def __init__(
        self,
        ringing: Derived[Ringing | str],
        recording: OpenRecording,
        choices: Choices,
        result: Result,
        view: View,
        picks: Picks,
    ) -> None:
        super().__init__()
        self._ringing, self._choices, self._result, self._view, self._picks = ringing, choices, result, view, picks
        self.is_struck = Switch(False)  # what the recording is taken for
        self.shown: StrikeView | None = None
        for signal in (recording.replaced, choices.settings_changed, result.changed):
            signal.connect(self._follow_content)
        for signal in (recording.replaced, ringing.changed):
            signal.connect(self._start_over)
        view.cursor.changed.connect(self._follow_cursor)

    def get(self) -> StrikeView | None:
        """What is shown; the measuring starts when this is first asked."""
        self._ringing.get()
        return self.shown

    @property
    def excuse(self) -> str:
        """Why nothing is shown."""
        if isinstance(self._ringing.value, str):
            return self._ringing.value
        return "Measuring the modes of each strike…" if self._ringing.worker.busy else "No modes have been measured."

    @property
    def picked(self) -> frozenset[int]:
        """The numbers of the picked modes."""
        return self._picks.value.numbers if isinstance(self._picks.value, RingPick) else frozenset()

    def pick(self, numbers: Iterable[int]) -> None:
        """Choose these modes, and hear them."""
        chosen = frozenset(numbers)
        self._picks.point_at(RingPick(self.shown, chosen) if self.shown and chosen else None)

    def hear_all(self, *, left_out: bool = False) -> None:
        if self.shown:
            self._picks.sound_wanted.emit(RingPick(self.shown, frozenset(self.shown.measured)), left_out)

    def retune(self, number: int, hertz: float | None = None, t60: float | None = None) -> None:
        if (shown := self.shown) is None or number not in shown.measured:
            return
        highest = shown.ringing.rate / 2
        if hertz is not None and not LOWEST_HERTZ <= hertz < highest:
            raise ParameterError(f"A mode cannot lie at {hertz:g} Hz. Give {LOWEST_HERTZ:g} to under {highest:g} Hz.")
        if t60 is not None and not T60_LIMITS[0] <= t60 <= T60_LIMITS[1]:
            raise ParameterError(f"A T60 cannot be {t60:g} s. Give {T60_LIMITS[0]:g} to {T60_LIMITS[1]:g} s.")
        measured = shown.measured[number]
        before = shown.retunings.get(number, Retuning())
        retuning = Retuning(
            before.hertz if hertz is None else hertz / measured.hertz,
            before.t60 if t60 is None else t60 / measured.t60,
        )
        self._show(StrikeView(shown.ringing, shown.strike, shown.origin, {**shown.retunings, number: retuning}))

    def reset(self) -> None:
        """Back to what was measured."""
        if shown := self.shown:
            self._show(StrikeView(shown.ringing, shown.strike, shown.origin))

    def _follow_content(self) -> None:
        content = self._choices.settings.content
        run = self._result.run
        if content == "auto" and run:
            content = run.plan.verdict.guess.content
        self.is_struck.set(content == "struck")

    def _start_over(self) -> None:
        """Another measurement numbers its modes anew, so the pick and the changes go."""
        if self.picked:
            self._picks.set(None)
        ringing = self._ringing.value
        if not isinstance(ringing, Ringing):
            self._show(None)
            return
        origin = self._choices.part[0] if self._choices.part else 0.0
        self._show(StrikeView(ringing, strike_at(ringing, self._cursor_since(origin)), origin))

    def _follow_cursor(self) -> None:
        if (shown := self.shown) is None:
            return
        strike = strike_at(shown.ringing, self._cursor_since(shown.origin))
        if strike is not shown.strike:
            self._show(StrikeView(shown.ringing, strike, shown.origin, shown.retunings))

    def _cursor_since(self, origin: float) -> float | None:
        cursor = self._view.cursor.value
        return None if cursor is None else cursor - origin

    def _show(self, shown: StrikeView | None) -> None:
        self.shown = shown
        if shown and self.picked:
            kept = self.picked.intersection(shown.measured)
            self._picks.set(RingPick(shown, kept) if kept else None)
        self.changed.emit()
