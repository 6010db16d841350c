"""The `binary-mask` baseline, as in DUET (Yilmaz and Rickard, 2004)."""

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.stft import Stft
from unweave.methods.baselines import learn

__all__ = ["learn", "render"]

_WINDOW_MILLISECONDS = 64


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """Each point, projected on the direction that it lies closest to, goes to that source."""
    samples = job.read(span)
    directions = model.directions.astype(np.float32)
    stft = Stft.lasting(_WINDOW_MILLISECONDS, job.recording.rate)
    projections = stft.forward(directions @ samples.T)
    nearest = abs(projections).argmax(0)
    images = np.empty((len(directions), *samples.shape), np.float32)
    for source, direction in enumerate(directions):
        progress.report(source / len(directions))
        images[source] = np.outer(stft.inverse(projections[source] * (nearest == source), len(samples)), direction)
    return images
