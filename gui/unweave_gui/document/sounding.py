"""Sounds that are made for listening, and played in step with the recording: the notes, or the modal model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from unweave import Progress
from unweave.core.values.settings import Settings
from unweave.views.listening import Sound
from unweave.workspace.state import Interval
from unweave_gui.common.worker import Crew
from unweave_gui.document.choices import Choices
from unweave_gui.document.derived import Derived
from unweave_gui.document.findings import Findings
from unweave_gui.document.measures import Subject, Voices
from unweave_gui.document.opened import Opened
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.view import OF_THE_MODEL, Made, View

_STRETCH_SECONDS, _MODEL_SECONDS = 15, 4


class Sounding:
    def __init__(
        self, crew: Crew, recording: OpenRecording, choices: Choices, result: Result, view: View, findings: Findings
    ) -> None:
        self._recording, self._view, self._findings, self._choices = recording, view, findings, choices
        moved = view.made.changed, view.playhead.changed, view.loop.changed, recording.replaced
        changed = choices.settings_changed, result.changed, findings.found_voices.changed
        self.sound: Derived[Sound] = Derived(
            crew.hire("sounding"), self._recipe, *moved, *changed, eager=True, fluid=True
        )

    def _recipe(self) -> partial[Any] | None:
        if (opened := self._recording.opened) is None or self._view.made.value is None:
            return None
        if (made := self._view.made.value) in OF_THE_MODEL:
            settings = Settings.of(modes=self._choices.settings.modal.modes, window=self._choices.settings.modal.window)
            subject, span = Subject(opened, self._choices.part, settings), self._stretch(_MODEL_SECONDS)
            # Keywords are no reason to begin again.
            return partial(_model, subject, span, made, first=self._view.playhead.value, before=self.sound.value)
        voices = self._findings.voices()
        return partial(_notes, opened, voices, self._stretch(_STRETCH_SECONDS)) if voices else None

    def _stretch(self, seconds: float) -> Interval:
        """A short loop, or else the time around the playhead and as much again ahead of it."""
        loop, playhead = self._view.loop.value, self._view.playhead.value
        if loop and loop[1] - loop[0] <= 3 * seconds and loop[0] - 0.1 <= playhead <= loop[1]:
            return loop
        start = playhead // seconds * seconds
        return max(start - 0.5, 0), min(start + 2 * seconds, self._recording.seconds)


def _model(
    subject: Subject, span: Interval, made: Made, progress: Progress, *, first: float, before: Sound | None
) -> Iterator[Sound]:
    """Of the part that is separated, if there is one: L and D are chosen for that."""
    from unweave.views.model import model_sound

    job, origin = subject.job(), subject.origin
    start, end = (min(max(seconds - origin, 0), job.recording.seconds) for seconds in span)
    before = before and replace(before, start=before.start - origin)
    if end - start > 0.001:
        for sound in model_sound(
            job, (start, end), made is Made.LEFT_OUT, progress, first=first - origin, before=before
        ):
            yield replace(sound, start=sound.start + origin)


def _notes(opened: Opened, voices: Voices, span: Interval, progress: Progress) -> Sound:
    from unweave.views.synth import play_notes

    return play_notes(voices.track.notes, voices.origin, span, opened.recording.rate, opened.recording.level, progress)
