"""From the talkers of the spoken steps to a gain for every sample."""

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.talkers.listening import step_seconds
from unweave.analysis.talkers.steps import Steps
from unweave.core.arrays import FloatArray

_FADE_STEPS = 1.5  # talkers often overlap at a change, and then both keep some of it


def through_pauses(steps: Steps, posteriors: FloatArray, total: int) -> FloatArray:
    """(`total` steps, talkers). A pause stays with the talker before it for two thirds, and then goes to the next."""
    changes = steps.numbers[:-1] + np.diff(steps.numbers) * 2 / 3
    return posteriors[np.searchsorted(changes, np.arange(total))]


def sample_gains(job: Job, shares: FloatArray, span: slice) -> FloatArray:
    """(sources, samples of `span`, 1), that fade between the `shares` (steps, sources) of the whole recording."""
    seconds = np.arange(*span.indices(job.recording.frames)) / job.recording.rate
    known = step_seconds(job, np.arange(len(shares)))
    faded = scipy.ndimage.gaussian_filter1d(shares, _FADE_STEPS, axis=0)
    return np.array([np.interp(seconds, known, share) for share in faded.T], np.float32)[..., None]
