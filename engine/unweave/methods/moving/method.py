"""The `moving` method: track each source through the whole recording, and separate along those paths."""

from dataclasses import replace

import numpy as np

from unweave.analysis.directions.motion.axis import Cue
from unweave.analysis.directions.motion.counter import TOO_FAST, count
from unweave.analysis.directions.motion.following import FoundPaths, find_paths
from unweave.analysis.directions.peak_counter import NO_DIRECTION
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles
from unweave.core.values.results import Model
from unweave.methods.moving import walking
from unweave.methods.room import refinement
from unweave.methods.spatial import method as spatial
from unweave.methods.table import mention

_OTHER_CUES = f"If the sources differ in pitch or role, try {mention('harmonic')} or {mention('song')}."
_STEP_SECONDS = 0.02  # between the directions that `spatial` is given


def learn(job: Job, progress: Progress) -> Model:
    found = find_paths(job, progress)
    if not found.paths:
        raise RecordingError(f"{NO_DIRECTION.text} Give N or the paths, or try {mention('harmonic')}.")
    counted = count(job, progress.part(1, 1))
    return Model(
        directions=counted.directions,
        delays=counted.delays,
        paths=tuple(path if moves else None for path, moves in zip(found.paths, found.moves, strict=True)),
        parameters={"quality": job.settings.quality},
        notices=(replace(TOO_FAST, advice=_OTHER_CUES),) if found.dwell_angles else (),
        margins=found.margins,
        detail=found,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, job.settings.quality, progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, "", progress)


def _separate(job: Job, found: FoundPaths, span: slice, quality: str, progress: Progress) -> FloatArray:
    """Images (sources, samples, channels). An empty `quality` has no effort, and so gives a preview."""
    if found.cue is not Cue.PAN:
        return walking.images_along(job, found, span, refinement.EFFORTS.get(quality), progress)
    if found.dwell_angles:
        # What is too fast to be tracked is separated as a few still sources, which are then added up.
        still = [path.directions[0] for path in found.paths[:-1]]
        directions = np.array([*still, *directions_from_angles(found.dwell_angles)])
        images = spatial.images_along(job, directions, span, spatial.EFFORTS["fast"] if quality else None, progress)
        return np.array([*images[: len(still)], images[len(still) :].sum(0)])
    start, end = np.divide(span.indices(job.recording.frames)[:2], job.recording.rate)
    seconds = np.linspace(start, end, 2 + int((end - start) / _STEP_SECONDS))
    directions = np.stack([path.at(seconds).directions for path in found.paths], 1)
    # v and -v are one direction, but a source's sign must not flip from one moment to the next.
    directions[1:] *= np.cumprod(np.where((directions[1:] * directions[:-1]).sum(2, keepdims=True) < 0, -1, 1), 0)
    return spatial.images_along(job, directions, span, spatial.EFFORTS.get(quality), progress)
