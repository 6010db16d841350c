"""The Capon filter bank (Christensen and Jakobsson, 2009): J = trace((Z' R^-1 Z)^-1)."""

import numpy as np
from scipy import ndimage

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.cost_search import BINS, SNAPSHOT, Cost, covariance, quadratic_form, search
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

_LOADING = 1.0  # diagonal loading of R: without it, the filters cancel a harmonic that is slightly out of tune
_SHORTLIST = 4  # candidates whose cost is worked out exactly
_UNIT_CIRCLE = np.exp(2j * np.pi * np.arange(BINS) / BINS)


def estimate(job: Job, progress: Progress) -> FramePitches:
    """The pitches that pass the most power through filters which keep their harmonics and reject all else."""
    return search(job, progress, _filtered_power)


def _filtered_power(frame: ComplexArray) -> Cost:
    inverse = np.linalg.inv(covariance(frame) + _LOADING * np.eye(SNAPSHOT))
    bias = _LOADING / SNAPSHOT  # what the loading alone adds for each harmonic
    spectrum = 1 / quadratic_form(inverse) - bias

    def exact(bins: IntArray) -> float:
        harmonics = _UNIT_CIRCLE[np.outer(np.arange(SNAPSHOT), bins) % BINS]
        return float(np.trace(np.linalg.inv(harmonics.conj().T @ inverse @ harmonics)).real) - bias * len(bins)

    def cost(bins: IntArray, used: BoolArray) -> FloatArray:
        # An inverse for every candidate is too slow. The diagonal of Z' R^-1 Z tells which peaks deserve one.
        rough = (spectrum[bins] * used).sum(1)
        tops = np.flatnonzero(rough == ndimage.maximum_filter1d(rough, 3))
        costs = np.full(len(bins), -np.inf)
        for top in tops[rough[tops].argsort()[-_SHORTLIST:]]:
            costs[top] = exact(bins[top, used[top]])
        return costs

    return cost
