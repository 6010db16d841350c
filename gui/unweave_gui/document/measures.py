"""The numbers behind the plots, as workers compute them. Seldom used modules are imported only when they are."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from unweave import NoteEdit, ParameterError, PitchTrack, Progress, Recording, RecordingError, Ringing, SourceCount
from unweave.views import direction_history as direction_view
from unweave.views import findings
from unweave.views.density import Density, pick_density, recording_density
from unweave.views.local_scatter import LocalScatter, local_scatter
from unweave.views.modes import ModeView, inspect_modes
from unweave.views.owners import note_owners, owners_at
from unweave.views.picks import NotePick, PatchPick
from unweave.views.projection import Projection
from unweave.views.units import Axis, FloatArray
from unweave.workspace.controls import ModalSizes, Settings, check_recording, check_settings
from unweave.workspace.running import Job, Plan, ringing_of
from unweave.workspace.state import Interval
from unweave_gui.common.wording import without_flags
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run

_PLACE_SECONDS = 15
_DRAFT_SECONDS = 0.015  # in which the window has the interpreter to itself, to draw the draft


@dataclass(frozen=True)
class PlotInput:
    """A part of the recording, with just those settings that matter for a plot."""

    opened: Opened
    part: Interval | None
    settings: Settings

    @property
    def origin(self) -> float:
        return self.part[0] if self.part else 0.0

    def job(self) -> Job:
        job = self.opened.job(self.part, self.settings)
        check_recording(job.recording)
        check_settings(job.settings)
        return job


@dataclass(frozen=True, eq=False)
class Voices:
    track: PitchTrack
    origin: float  # the time that the notes count from
    lanes: Sequence[int]  # of each note


def density(subject: PlotInput, projection: Projection, progress: Progress) -> Density:
    return recording_density(subject.job(), projection, progress.part(0, 1, "Finding directions"))


def candidates(subject: PlotInput, counter: str, progress: Progress) -> SourceCount:
    return findings.candidates(subject.job(), counter, progress.part(0, 1, "Counting"))


def picked_density(
    subject: PlotInput, projection: Projection, pick: PatchPick | NotePick, progress: Progress
) -> Density:
    return pick_density(subject.job(), subject.origin, projection, pick, progress)


def modes(
    subject: PlotInput, cursor: float | None, run: Run | None, draft: bool, progress: Progress
) -> Iterator[ModeView]:
    """With their owners in `run`, if one is given."""
    for found in inspect_modes(subject.job(), subject.origin, cursor, progress, draft=draft):
        if run:
            owners = owners_at(run.stems, run.numbers, found.rate, found.seconds, found.hertz[:, None], progress)
            found = replace(found, owners=owners)
        yield found
        if draft:
            time.sleep(_DRAFT_SECONDS)
            draft = False


def ringing(subject: PlotInput, progress: Progress) -> Ringing | str:
    """Or why there is none, which is said in the plot."""
    try:
        return ringing_of(subject.job(), progress)
    except (RecordingError, ParameterError) as error:
        return without_flags(str(error))


def voices(subject: PlotInput, run: Run, progress: Progress) -> Voices:
    """Of a run that is not by pitch: each note goes with the lane that holds most of it."""
    track = findings.voices(subject.job(), progress)
    owners = note_owners(run.stems, run.numbers, run.stems.rate, track.notes, subject.origin, progress)
    return Voices(track, subject.origin, owners.tolist())


def edited(run: Run, edits: tuple[NoteEdit, ...], _: Progress) -> Voices:
    assert run.track
    track = findings.with_edits(run.track, edits, run.start, run.plan.job.recording.seconds)
    return Voices(track, run.start, [run.numbers[note.voice] for note in track.notes])


def gain_delay(subject: PlotInput, pair: tuple[int, int], progress: Progress) -> Any:
    return findings.gain_delay(subject.job(), pair, progress)


def singular_values(recording: Recording, start: float, sizes: ModalSizes, progress: Progress) -> FloatArray:
    from unweave.views import frame_details

    return frame_details.singular_values(recording, start, sizes, progress)


def stabilisation(subject: PlotInput, cursor: float | None, progress: Progress) -> Any:
    from unweave.views.stabilisation import stabilisation_diagram

    return stabilisation_diagram(subject.job(), progress.part(0, 1, "Trying each L"), subject.origin, cursor)


def intrinsic_modes(recording: Recording, start: float, sizes: ModalSizes, progress: Progress) -> Any:
    from unweave.views import frame_details

    return frame_details.sift_frame(recording, start, sizes, progress)


def frame_fit(recording: Recording, view: ModeView, progress: Progress) -> Any:
    from unweave.views.model import fit_frame

    return fit_frame(recording, view, progress)


def lead_cue(plan: Plan, origin: float, span: Interval, progress: Progress) -> Any:
    from unweave.views import lead_cue

    return lead_cue.lead_cue(plan.job, origin, span, progress)


def direction_history(subject: PlotInput, span: Interval, progress: Progress) -> direction_view.DirectionHistory:
    return direction_view.direction_history(subject.job(), subject.origin, span, progress)


def stem_places(run: Run, axis: Axis, progress: Progress) -> dict[int, float]:
    """By lane, for a method that does not place its sources."""
    first = round(run.start * run.stems.rate)
    places = {}
    for number, image in zip(run.numbers, run.stems.read(first, first + _PLACE_SECONDS * run.stems.rate), strict=False):
        progress.check()
        places[number] = direction_view.usual_place(axis, image, run.stems.rate)
    return places


def lens(recording: Recording, pair: tuple[int, int], place: tuple[float, float], _: Progress) -> LocalScatter | None:
    return local_scatter(recording, pair, *place)
