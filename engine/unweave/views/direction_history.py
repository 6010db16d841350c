"""Direction against time: where the sound of each moment comes from."""

from dataclasses import dataclass, replace

import numpy as np

from unweave.analysis.content.capture import judge_capture
from unweave.analysis.directions.motion.axis import Axis, Cue, find_axis, pieces_of, step_count, step_samples
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model
from unweave.dsp.spans import spread_spans

_MOST_STEPS = 1500  # a longer view is sampled
_SAMPLED_COLUMNS = 400  # of such a view
_RANGE = 2.5  # decades of votes, for a pan


@dataclass(frozen=True, eq=False)
class DirectionHistory:
    axis: Axis
    shades: FloatArray  # (places, times), from 0 to 1
    extent: tuple[float, float, float, float]  # start, end, lowest and highest place


def direction_history(job: Job, origin: float, span: tuple[float, float], progress: Progress) -> DirectionHistory:
    """`span` is in seconds of a recording in which the job's begins at `origin`. A long one is sampled."""
    job = replace(job, skew=judge_capture(job, progress).skew)
    axis = find_axis(job, progress)
    step = step_samples(job) / job.recording.rate
    first = int(np.clip((span[0] - origin) // step, 0, step_count(job) - 1))
    last = int(np.clip((span[1] - origin) // step + 1, first + 1, step_count(job)))
    if last - first <= _MOST_STEPS:
        votes = np.concatenate(
            parallel_map(lambda run: axis.evidence(job, run), pieces_of(slice(first, last)), progress)
        )
    else:
        runs = [slice(first + run.start, first + run.stop) for run in spread_spans(last - first, 3, _SAMPLED_COLUMNS)]
        votes = np.array(parallel_map(lambda run: axis.evidence(job, run).sum(0), runs, progress))
    votes = votes.T.clip(0) / (np.quantile(votes.max(1), 0.9) + 1e-9)
    shades = 1 + np.log10(votes + 1e-9) / _RANGE if axis.cue is Cue.PAN else votes**1.5
    return DirectionHistory(
        axis, shades.clip(0, 1), (origin + first * step, origin + last * step, axis.grid[0], axis.grid[-1])
    )


def course(axis: Axis, model: Model, source: int) -> FloatArray | None:
    """Rows of (seconds, place): one for a still source. None if the method has not placed it on this axis."""
    if model.paths and (path := model.paths[source]):
        seconds = path.seconds
        places = axis.place(path.directions, path.delays)
    else:
        delays = None if model.delays is None else model.delays[[source]]
        seconds = np.zeros(1)
        places = axis.place(model.directions[[source]], delays)
    return None if places is None else np.c_[seconds, places]


def usual_place(axis: Axis, image: FloatArray, rate: int) -> float:
    """Of one separated source, (frames, channels)."""
    job = Job(Recording(image + np.float32(1e-12), rate))
    return float(axis.grid[axis.evidence(job, slice(0, step_count(job))).sum(0).argmax()])
