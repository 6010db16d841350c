"""Sounds that are made for listening, and played in step with the recording: the notes on a synthesizer."""

from functools import partial

from unweave import Progress
from unweave.views.listening import Sound
from unweave.workspace.state import Interval
from unweave_gui.common.worker import Crew
from unweave_gui.document.derived import Derived
from unweave_gui.document.findings import Findings
from unweave_gui.document.measures import Voices
from unweave_gui.document.opened import Opened
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.view import View

_STRETCH_SECONDS = 15


class Sounding:
    def __init__(self, crew: Crew, recording: OpenRecording, result: Result, view: View, findings: Findings) -> None:
        self._recording, self._view, self._findings = recording, view, findings
        moved = view.made.changed, view.playhead.changed, view.loop.changed, recording.replaced
        changed = result.changed, findings.found_voices.changed
        self.sound: Derived[Sound] = Derived(
            crew.hire("sounding"), self._recipe, *moved, *changed, eager=True, fluid=True
        )

    def _recipe(self) -> partial[Sound] | None:
        if (opened := self._recording.opened) is None or self._view.made.value is None:
            return None
        voices = self._findings.voices()
        return partial(_notes, opened, voices, self._stretch(_STRETCH_SECONDS)) if voices else None

    def _stretch(self, seconds: float) -> Interval:
        """A short loop, or else the time around the playhead and as much again ahead of it."""
        loop, playhead = self._view.loop.value, self._view.playhead.value
        if loop and loop[1] - loop[0] <= 3 * seconds and loop[0] - 0.1 <= playhead <= loop[1]:
            return loop
        start = playhead // seconds * seconds
        return max(start - 0.5, 0), min(start + 2 * seconds, self._recording.seconds)


def _notes(opened: Opened, voices: Voices, span: Interval, progress: Progress) -> Sound:
    from unweave.views.synth import play_notes

    return play_notes(voices.track.notes, voices.origin, span, opened.recording.rate, opened.recording.level, progress)
