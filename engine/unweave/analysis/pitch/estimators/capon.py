"""The Capon filter bank (Christensen and Jakobsson, 2009): J = trace((Z' R^-1 Z)^-1)."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.cost_search import BINS, Cost, covariance, quadratic_form, search
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

_SIZE = 160  # M: 40 ms
_LOADING = 1.0  # on R's diagonal: without it, the filters cancel a harmonic that is a hair out of tune
_SHORTLIST = 4
_CIRCLE = np.exp(2j * np.pi * np.arange(BINS) / BINS)


def estimate(job: Job, progress: Progress) -> FramePitches:
    """The pitches that pass the most power through filters which keep their harmonics and reject all else."""
    return search(job, progress, filtered_power)


def filtered_power(frame: ComplexArray) -> Cost:
    inverse = np.linalg.inv(covariance(frame, _SIZE) + _LOADING * np.eye(_SIZE))
    loaded = _LOADING / _SIZE  # what the loading alone adds for each harmonic
    spectrum = 1 / quadratic_form(inverse) - loaded

    def exact(bins: IntArray) -> float:
        harmonics = _CIRCLE[np.outer(np.arange(_SIZE), bins) % BINS]
        return float(np.trace(np.linalg.inv(harmonics.conj().T @ inverse @ harmonics)).real) - loaded * len(bins)

    def cost(bins: IntArray, used: BoolArray) -> FloatArray:
        # An inverse for every candidate is too slow. The diagonal of Z' R^-1 Z tells which peaks deserve one.
        rough = np.pad((spectrum[bins] * used).sum(1), 1, constant_values=-np.inf)
        tops = np.flatnonzero((rough[1:-1] >= rough[:-2]) & (rough[1:-1] >= rough[2:]))
        costs = np.full(len(bins), -np.inf)
        for top in tops[np.argsort(rough[tops + 1])[-_SHORTLIST:]]:
            costs[top] = exact(bins[top, used[top]])
        return costs

    return cost
