"""The `moving` method: follow each source through the whole recording, and separate along those paths."""

from dataclasses import replace

import numpy as np

from unweave.analysis.directions.motion.axis import Cue
from unweave.analysis.directions.motion.counter import TOO_FAST, FoundPaths, count, find_paths
from unweave.analysis.directions.peak_counter import NO_DIRECTION
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles
from unweave.core.values.results import Model
from unweave.methods.moving import walking
from unweave.methods.room import refinement
from unweave.methods.spatial import method as panned
from unweave.methods.table import mention

_OTHER_CUES = f"If the sources differ in pitch or role, try {mention('harmonic')} or {mention('song')}."
_WITH_REMEDY = replace(TOO_FAST, advice=_OTHER_CUES)
_STEP_SECONDS = 0.02


def learn(job: Job, progress: Progress) -> Model:
    ways, found = find_paths(job, progress), count(job, progress.part(1, 1))
    if not found.count:
        raise RecordingError(f"{NO_DIRECTION.text} Give N or the paths, or try {mention('harmonic')}.")
    return Model(
        directions=found.directions,
        delays=found.delays,
        paths=tuple(
            path if track.moves else None for path, track in zip(ways.paths, ways.following.tracks, strict=True)
        ),
        parameters={"quality": job.settings.quality},
        notices=tuple(_WITH_REMEDY if notice == TOO_FAST else notice for notice in found.notices),
        margins=found.margins,
        detail=ways,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, job.settings.quality, progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, "", progress)


def _separate(job: Job, ways: FoundPaths, span: slice, quality: str, progress: Progress) -> FloatArray:
    if ways.following.axis.cue is not Cue.PAN:
        moves = [track.moves for track in ways.following.tracks]
        return walking.images_along(job, ways.paths, moves, span, refinement.EFFORTS.get(quality), progress)
    if dwell_angles := ways.following.dwell_angles:
        still = [path.directions[0] for path in ways.paths[:-1]]
        directions = np.array([*still, *directions_from_angles(dwell_angles)])
        images = panned.images_along(job, directions, span, panned.EFFORTS.get(quality and "fast"), progress)
        return np.array([*images[: len(still)], images[len(still) :].sum(0)])
    start, end = np.divide(span.indices(job.recording.frames)[:2], job.recording.rate)
    seconds = np.linspace(start, end, 2 + int((end - start) / _STEP_SECONDS))
    directions = np.stack([path.at(seconds).directions for path in ways.paths], 1)
    # v and -v are one direction, but a source's sign must not leap.
    directions[1:] *= np.cumprod(np.where((directions[1:] * directions[:-1]).sum(2, keepdims=True) < 0, -1, 1), 0)
    return panned.images_along(job, directions, span, panned.EFFORTS.get(quality), progress)
