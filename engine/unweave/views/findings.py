"""What the analysis finds, as the plots ask for it. Seldom used modules are imported only when they are."""

from typing import Any

from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.analysis.pitch.tracking import corrected, find_voices
from unweave.core.progress import Progress
from unweave.core.values.corrections import NoteEdit
from unweave.core.values.pitches import Note, PitchTrack
from unweave.core.values.results import SourceCount
from unweave.core.values.settings import Settings
from unweave.pipeline.plan import Plan


def candidates(job: Job, counter: str, progress: Progress) -> SourceCount:
    return count_sources(job, progress, counter)


def voices(job: Job, progress: Progress) -> PitchTrack:
    """With the user's corrections."""
    return corrected(find_voices(job, progress), job.settings, job.recording.seconds)


def with_edits(track: PitchTrack, edits: tuple[NoteEdit, ...], origin: float, seconds: float) -> PitchTrack:
    """`track` lasts `seconds`, and begins at `origin` seconds of the edits' time."""
    return corrected(track, Settings.of(edits=edits).since(origin), seconds)


def gain_delay(job: Job, pair: tuple[int, int], progress: Progress) -> Any:
    from unweave.analysis.directions.delays.plots import gain_delay_map

    return gain_delay_map(job, pair, progress)


def note_curves(plan: Plan, picked: Note | None, progress: Progress) -> tuple[Note, Any]:
    """The periodic model of the picked note, or else of the first."""
    from unweave.methods.periodic import method

    notes = plan.model.track.notes if plan.model.track else ()
    index = notes.index(picked) if picked in notes else 0
    return notes[index], method.note_curves(plan.job, plan.model, index, progress)
