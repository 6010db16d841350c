"""Approximate nonlinear least squares (Christensen and Jakobsson, 2009): J = |Z' x|^2."""

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.cost_search import BINS, Cost, search
from unweave.core.arrays import ComplexArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches
from unweave.dsp.stft import power_of


def estimate(job: Job, progress: Progress) -> FramePitches:
    """The pitches whose harmonics hold the most power."""
    return search(job, progress, _harmonic_power)


def _harmonic_power(frame: ComplexArray) -> Cost:
    # The approximation takes Z' Z to be diagonal. A taper brings that closer, by keeping leakage down.
    power = power_of(scipy.fft.fft(frame * np.hanning(frame.shape[1]), BINS)).sum(0)
    return lambda bins, used: (power[bins] * used).sum(1)
