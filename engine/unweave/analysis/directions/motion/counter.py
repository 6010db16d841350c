"""The `paths` counter: still and moving sources, each with its median direction."""

import numpy as np

from unweave.analysis.directions.motion.following import find_paths
from unweave.analysis.directions.peak_counter import NO_DIRECTION
from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount

TOO_FAST = Notice("too-fast", "Something moves too fast to be followed, so its part leaks into the others.")

_HALF_SURE_MERIT = 6  # the weight of observations that gives a confidence of a half


def count(job: Job, progress: Progress) -> SourceCount:
    found = find_paths(job, progress)
    medians = [unit_directions(np.median(path.directions, 0)) for path in found.paths]
    directions = np.reshape(medians, (-1, job.recording.channels))
    delays = [np.median(path.delays, 0) for path in found.paths if path.delays is not None]
    return SourceCount(
        method="paths",
        directions=directions,
        confidences=1 - 0.5 ** (found.merits / _HALF_SURE_MERIT),
        rejected=directions[:0],
        delays=np.array(delays) if delays else None,
        notices=(TOO_FAST,) if found.dwell_angles else () if found.paths else (NO_DIRECTION,),
        margins=found.margins,
    )
