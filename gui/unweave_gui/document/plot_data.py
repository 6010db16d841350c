"""What the plots under the tracks show, kept in step with the models."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal, SignalInstance

from unweave import Ringing, SourceCount, UnweaveError
from unweave.views.density import Density
from unweave.views.direction_history import DirectionHistory
from unweave.views.findings import note_curves
from unweave.views.modes import ModeView
from unweave.views.picks import NotePick, PatchPick
from unweave.workspace.controls import METHODS, Settings
from unweave_gui.common.worker import WorkerPool
from unweave_gui.document import measures
from unweave_gui.document.choices import Choices
from unweave_gui.document.derived import Derived
from unweave_gui.document.measures import PlotInput, Voices
from unweave_gui.document.picks import Picks
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.view import View

Value = TypeVar("Value")
_PATIENCE_MILLISECONDS = 250  # for which an urgent plot lets older work finish
_CUE_SECONDS = 10  # of the passage whose lead cue is shown


class PlotData(QObject):
    failed = Signal(Exception)

    def __init__(
        self, pool: WorkerPool, recording: OpenRecording, choices: Choices, result: Result, view: View, picks: Picks
    ) -> None:
        super().__init__()
        self._recording, self._choices, self._result, self._view, self._picks = recording, choices, result, view, picks
        self._pool = pool
        self._all = list[Derived[Any]]()
        self._resting = False
        self._own: Voices | None = None
        derive = self._derive
        projected = view.projection.changed
        self.modes: Derived[ModeView] = derive(self._modes, view.cursor.changed, result.filled, urgent=True, eager=True)
        self.density: Derived[Density] = derive(self._density, projected, eager=True, quiet=True)
        self.candidates: Derived[SourceCount] = derive(self._candidates, self.density.changed, eager=True, quiet=True)
        self.picked_density: Derived[Density] = derive(
            self._picked_density, projected, picks.changed, picks.awaits_sound.changed
        )
        self.gain_delay: Derived[Any] = derive(self._gain_delay, projected)
        self.singular_values = derive(partial(self._of_frame, measures.singular_values), self.modes.changed, fluid=True)
        self.intrinsic_modes = derive(partial(self._of_frame, measures.intrinsic_modes), self.modes.changed, fluid=True)
        self.frame_fit: Derived[Any] = derive(self._frame_fit, self.modes.changed, fluid=True)
        self.stabilisation: Derived[Any] = derive(self._stabilisation, view.cursor.changed, fluid=True, quiet=True)
        self.note_curves: Derived[Any] = derive(self._note_curves, result.changed, picks.changed)
        self.found_voices: Derived[Voices] = derive(self._found_voices, result.filled, fluid=True)
        self.lead_cue: Derived[Any] = derive(
            self._lead_cue, result.changed, view.span.changed, view.cursor.changed, fluid=True
        )
        self.direction_history: Derived[DirectionHistory] = derive(
            self._direction_history, view.span.changed, fluid=True, quiet=True
        )
        self.stem_places: Derived[dict[int, float]] = derive(
            self._stem_places, result.changed, self.direction_history.changed
        )
        self.ringing: Derived[Ringing | str] = derive(self._ringing)
        self.lens = derive(self._lens, view.pointer.changed, urgent=True, eager=True)

    def reset(self) -> None:
        for derived in self._all:
            derived.reset()

    def rest(self) -> None:
        """Compute nothing, and keep nothing, until `resume`."""
        self._resting = True
        self.reset()

    def resume(self) -> None:
        self._resting = False
        for derived in (self.modes, self.density):
            derived.get()

    def voices(self) -> Voices | None:
        """The run's own notes or, if it has none, those that can be found."""
        run = self._result.run
        if run and run.track and not (self._found_voices() and self.found_voices.get()):
            if self._own is None or self._own.track is not run.track:
                self._own = Voices(run.track, run.start, [run.numbers[note.voice] for note in run.track.notes])
            return self._own
        return self.found_voices.get()

    def _derive(
        self,
        recipe: Callable[[], partial[Value] | partial[Iterator[Value]] | None],
        *signals: SignalInstance,
        eager: bool = False,
        fluid: bool = False,
        urgent: bool = False,
        quiet: bool = False,
    ) -> Derived[Value]:
        """`urgent` makes it fluid, at full priority. `quiet` hides a refusal, which the separation reports anyway."""
        worker = self._pool.add_worker("plot_data", patient=not urgent)
        worker.failed.connect(
            lambda error: None if quiet and isinstance(error, UnweaveError) else self.failed.emit(error)
        )
        always = self._recording.replaced, self._choices.settings_changed
        fluid = fluid or urgent
        patience = _PATIENCE_MILLISECONDS * urgent
        self._all.append(Derived(worker, recipe, *always, *signals, eager=eager, fluid=fluid, patience=patience))
        return self._all[-1]

    def _subject(self, *names: str, channels: int = 1) -> PlotInput | None:
        """With these of the settings."""
        if self._resting or (opened := self._recording.still) is None or opened.recording.channels < channels:
            return None
        given = {name: self._choices.settings.named(name) for name in names}
        return PlotInput(opened, self._choices.part, Settings.of(**given))

    def _subject_at_cursor(self, *names: str) -> PlotInput | None:
        subject = self._subject(*names)
        cursor = self._view.cursor.value
        if subject and subject.part and cursor is not None and not subject.part[0] <= cursor <= subject.part[1]:
            return replace(subject, part=None)
        return subject

    def _stabilisation(self) -> partial[Any] | None:
        subject = self._subject_at_cursor("modes", "window", "content")
        return partial(measures.stabilisation, subject, self._view.cursor.value) if subject else None

    def _modes(self) -> partial[Iterator[ModeView]] | None:
        subject = self._subject_at_cursor("modes", "window")
        cursor = self._view.cursor.value
        run = self._result.run
        owning = run if run and not run.is_panned else None
        draft = cursor is None or not self._view.playing
        return partial(measures.modes, subject, cursor, owning, draft) if subject else None

    def _density(self) -> partial[Density] | None:
        subject = self._subject(channels=2)
        return partial(measures.density, subject, self._view.projection.value) if subject else None

    def _candidates(self) -> partial[SourceCount] | None:
        """After the density, whose work it shares."""
        subject = self._subject("sources")
        method = METHODS.get(self._choices.settings.method)
        if subject is None or self.density.value is None or self._recording.liveness:
            return None
        return partial(measures.candidates, subject, (method and method.counter) or "auto")

    def _picked_density(self) -> partial[Density] | None:
        subject = self._subject(channels=2)
        pick = self._picks.value
        if subject and isinstance(pick, PatchPick | NotePick) and not self._picks.awaits_sound.value:
            return partial(measures.picked_density, subject, self._view.projection.value, pick)
        return None

    def _gain_delay(self) -> partial[Any] | None:
        subject = self._subject(channels=2)
        return partial(measures.gain_delay, subject, self._view.projection.value.pair or (0, 1)) if subject else None

    def _of_frame(self, measure: Callable[..., Value]) -> partial[Value] | None:
        opened = self._recording.still
        modes = self.modes.value
        return partial(measure, opened.recording, modes.starts[0], modes.sizes) if opened and modes else None

    def _frame_fit(self) -> partial[Any] | None:
        opened = self._recording.still
        modes = self.modes.value
        return partial(measures.frame_fit, opened.recording, modes) if opened and modes else None

    def _note_curves(self) -> partial[Any] | None:
        run = self._result.run
        pick = self._picks.value
        note = pick.note if isinstance(pick, NotePick) else None
        return partial(note_curves, run.plan, note) if run and run.track else None

    def _found_voices(self) -> partial[Voices] | None:
        """A run's own notes take the newest edits at once, while it is still being separated anew."""
        subject = self._subject("estimator", "streamer", "alpha", "beta", "edits")
        run = self._result.run
        if subject and run and run.track:
            done = len(run.settings.pitch.edits)
            edits = subject.settings.pitch.edits
            return (
                partial(measures.edited, run, edits[done:])
                if edits[done:] and edits[:done] == run.settings.pitch.edits
                else None
            )
        return partial(measures.voices, subject, run) if subject and run else None

    def _lead_cue(self) -> partial[Any] | None:
        """Of the passage at the playhead, which changes only as that leaves it."""
        if (run := self._result.run) is None or run.plan.method.name != "song":
            return None
        length = run.plan.job.recording.seconds
        plan = run.plan.root
        passage = length / max(round(length / _CUE_SECONDS), 1)
        start = run.start + passage * min(
            max((self._view.focus - run.start) // passage, 0), round(length / passage) - 1
        )
        return partial(measures.lead_cue, plan, run.start, (start, start + passage))

    def _direction_history(self) -> partial[DirectionHistory] | None:
        subject = self._subject(channels=2)
        return partial(measures.direction_history, subject, self._view.span.value) if subject else None

    def _stem_places(self) -> partial[dict[int, float]] | None:
        run = self._result.run
        seen = self.direction_history.value
        return partial(measures.stem_places, run, seen.axis) if run and seen else None

    def _ringing(self) -> partial[Ringing | str] | None:
        subject = self._subject("modes", "window", "content")
        return partial(measures.ringing, subject) if subject else None

    def _lens(self) -> partial[Any] | None:
        subject = self._subject(channels=2)
        place = self._view.pointer.value
        pair = self._view.projection.value.pair or (0, 1)
        return partial(measures.lens, subject.opened.recording, pair, place) if subject and place else None
