"""The `pseudo-inverse` baseline, against which the modal papers measure themselves."""

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.baselines import learn

__all__ = ["learn", "render"]


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The source signals of least energy that explain the channels."""
    signals = job.read(span) @ np.linalg.pinv(model.directions).astype(np.float32)
    return signals.T[:, :, None] * model.directions.astype(np.float32)[:, None, :]
