"""Sounds that are made for listening, and played in step with the recording: the notes, or the modal model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from unweave import Progress
from unweave.views.listening import Sound
from unweave.workspace.controls import Settings
from unweave.workspace.state import Interval
from unweave_gui.common.worker import WorkerPool
from unweave_gui.document.choices import Choices
from unweave_gui.document.derived import Derived
from unweave_gui.document.measures import PlotInput, Voices
from unweave_gui.document.opened import Opened
from unweave_gui.document.plot_data import PlotData
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.view import OF_THE_MODEL, Synthesized, View

_STRETCH_SECONDS = 15  # of notes that are synthesized ahead
_MODEL_SECONDS = 4  # of the modal model, which is slower to make


class Resynthesis:
    def __init__(
        self,
        pool: WorkerPool,
        recording: OpenRecording,
        choices: Choices,
        result: Result,
        view: View,
        plot_data: PlotData,
    ) -> None:
        self._recording, self._view, self._plot_data, self._choices = recording, view, plot_data, choices
        moved = view.synthesized.changed, view.playhead.changed, view.loop.changed, recording.replaced
        changed = choices.settings_changed, result.changed, plot_data.found_voices.changed
        self.sound: Derived[Sound] = Derived(
            pool.add_worker("sounding"), self._recipe, *moved, *changed, eager=True, fluid=True
        )

    def _recipe(self) -> partial[Any] | None:
        if (opened := self._recording.still) is None or self._view.synthesized.value is None:
            return None
        if (made := self._view.synthesized.value) in OF_THE_MODEL:
            settings = Settings.of(modes=self._choices.settings.modal.modes, window=self._choices.settings.modal.window)
            subject = PlotInput(opened, self._choices.part, settings)
            span = self._stretch(_MODEL_SECONDS)
            # Keywords are no reason to begin again.
            return partial(_model, subject, span, made, first=self._view.playhead.value, before=self.sound.value)
        voices = self._plot_data.voices()
        return partial(_notes, opened, voices, self._stretch(_STRETCH_SECONDS)) if voices else None

    def _stretch(self, seconds: float) -> Interval:
        """A short loop, or else the time around the playhead and as much again ahead of it."""
        loop = self._view.loop.value
        playhead = self._view.playhead.value
        if loop and loop[1] - loop[0] <= 3 * seconds and loop[0] - 0.1 <= playhead <= loop[1]:
            return loop
        start = playhead // seconds * seconds
        return max(start - 0.5, 0), min(start + 2 * seconds, self._recording.seconds)


def _model(
    subject: PlotInput, span: Interval, made: Synthesized, progress: Progress, *, first: float, before: Sound | None
) -> Iterator[Sound]:
    """Of the part that is separated, if there is one: L and D are chosen for that."""
    from unweave.views.model import model_sound

    job = subject.job()
    origin = subject.origin
    start, end = (min(max(seconds - origin, 0), job.recording.seconds) for seconds in span)
    before = before and replace(before, start=before.start - origin)
    if end - start > 0.001:
        for sound in model_sound(
            job, (start, end), made is Synthesized.LEFT_OUT, progress, first=first - origin, before=before
        ):
            yield replace(sound, start=sound.start + origin)


def _notes(opened: Opened, voices: Voices, span: Interval, progress: Progress) -> Sound:
    from unweave.views.synth import play_notes

    return play_notes(voices.track.notes, voices.origin, span, opened.recording.rate, opened.recording.level, progress)
