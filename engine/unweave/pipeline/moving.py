"""The `moving` method: follow each source through the whole recording, and separate along those paths."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.directions import directions_from_angles, unit_directions
from unweave.core.errors import RecordingError
from unweave.core.job import Job
from unweave.core.paths import SourcePath
from unweave.core.progress import Progress
from unweave.core.results import Model, SourceCount
from unweave.directions.counter import NO_DIRECTION
from unweave.directions.motion.axis import Cue
from unweave.directions.motion.following import Following, follow
from unweave.directions.motion.lifting import lifted
from unweave.methods import mention
from unweave.panned import method as panned
from unweave.room import refinement, walking

TOO_FAST = (
    "Something moves too fast to be followed, so its part leaks into the others. "
    f"If the sources differ in pitch or role, try {mention('harmonic')} or {mention('song')}."
)
_STEP_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Ways:
    following: Following
    paths: list[SourcePath]  # of the still sources too


def count(job: Job, progress: Progress) -> SourceCount:
    """With each source's typical direction."""
    ways = _ways(job, progress)
    typical = [_typical(path) for path in ways.paths]
    directions = np.reshape([direction for direction, _ in typical], (-1, job.recording.channels))
    return SourceCount(
        method="paths",
        directions=directions,
        confidences=1 - 0.5 ** (ways.following.merits / 6),
        rejected=directions[:0],
        delays=np.array([delays for _, delays in typical]) if typical and typical[0][1] is not None else None,
        warnings=(TOO_FAST,) if ways.following.haunts else () if typical else (NO_DIRECTION,),
        margins={} if job.settings.motion.paths or ways.following.haunts else ways.following.margins,
    )


def learn(job: Job, progress: Progress) -> Model:
    ways, found = _ways(job, progress), count(job, progress.part(1, 1))
    if not found.count:
        raise RecordingError(f"{NO_DIRECTION} Give N or the paths, or try {mention('harmonic')}.")
    return Model(
        directions=found.directions,
        delays=found.delays,
        paths=tuple(
            path if track.moves else None for path, track in zip(ways.paths, ways.following.tracks, strict=True)
        ),
        parameters={"quality": job.settings.quality},
        warnings=found.warnings,
        margins=found.margins,
        detail=ways,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, job.settings.quality, progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, "", progress)


def _separate(job: Job, ways: Ways, span: slice, quality: str, progress: Progress) -> FloatArray:
    if ways.following.axis.cue is not Cue.PAN:
        moves = [track.moves for track in ways.following.tracks]
        return walking.images_along(job, ways.paths, moves, span, refinement.EFFORTS.get(quality), progress)
    if haunts := ways.following.haunts:
        still = [path.directions[0] for path in ways.paths[:-1]]
        directions = np.array([*still, *directions_from_angles(haunts)])
        images = panned.images_along(job, directions, span, panned.EFFORTS.get(quality and "fast"), progress)
        return np.array([*images[: len(still)], images[len(still) :].sum(0)])
    start, end = np.divide(span.indices(job.recording.frames)[:2], job.recording.rate)
    seconds = np.linspace(start, end, 2 + int((end - start) / _STEP_SECONDS))
    directions = np.stack([path.at(seconds).directions for path in ways.paths], 1)
    # v and -v are one direction, but a source's sign must not leap.
    directions[1:] *= np.cumprod(np.where((directions[1:] * directions[:-1]).sum(2, keepdims=True) < 0, -1, 1), 0)
    return panned.images_along(job, directions, span, panned.EFFORTS.get(quality), progress)


def _ways(job: Job, progress: Progress) -> Ways:
    def compute() -> Ways:
        following = follow(job, progress.part(0, 0.7))
        return Ways(following, lifted(job, following, progress.part(0.7, 1)) if following.tracks else [])

    return job.remember(("ways", job.settings.sources, job.settings.motion.paths), compute)


def _typical(path: SourcePath) -> tuple[FloatArray, FloatArray | None]:
    return unit_directions(np.median(path.directions, 0)), None if path.delays is None else np.median(path.delays, 0)
