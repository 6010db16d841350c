"""The `paths` counter: still lines and moving paths, each with its typical direction."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.motion.following import Following, follow
from unweave.analysis.directions.motion.lifting import lifted
from unweave.analysis.directions.peak_counter import NO_DIRECTION
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.notices import Notice
from unweave.core.values.paths import SourcePath
from unweave.core.values.results import SourceCount

TOO_FAST = Notice("too-fast", "Something moves too fast to be followed, so its part leaks into the others.")


@dataclass(frozen=True, eq=False)
class FoundPaths:
    following: Following
    paths: list[SourcePath]  # of the still sources too


def count(job: Job, progress: Progress) -> SourceCount:
    """With each source's typical direction."""
    ways = find_paths(job, progress)
    typical = [_typical(path) for path in ways.paths]
    directions = np.reshape([direction for direction, _ in typical], (-1, job.recording.channels))
    return SourceCount(
        method="paths",
        directions=directions,
        confidences=1 - 0.5 ** (ways.following.merits / 6),
        rejected=directions[:0],
        delays=np.array([delays for _, delays in typical]) if typical and typical[0][1] is not None else None,
        notices=(TOO_FAST,) if ways.following.dwell_angles else () if typical else (NO_DIRECTION,),
        margins={} if job.settings.motion.paths or ways.following.dwell_angles else ways.following.margins,
    )


def find_paths(job: Job, progress: Progress) -> FoundPaths:
    def compute() -> FoundPaths:
        following = follow(job, progress.part(0, 0.7))
        return FoundPaths(following, lifted(job, following, progress.part(0.7, 1)) if following.tracks else [])

    return job.remember(("ways", job.settings.sources, job.settings.motion.paths), compute)


def _typical(path: SourcePath) -> tuple[FloatArray, FloatArray | None]:
    return unit_directions(np.median(path.directions, 0)), None if path.delays is None else np.median(path.delays, 0)
