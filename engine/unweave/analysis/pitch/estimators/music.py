"""Harmonic MUSIC (Christensen and Jakobsson, 2009): J = 1 / |Z' G|^2, where G spans the noise subspace."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.cost_search import SNAPSHOT, Cost, covariance, quadratic_form, search
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

_SLACK = 0.05  # of a harmonic's power may lie in the noise subspace, since real notes are not quite steady


def estimate(job: Job, progress: Progress) -> FramePitches:
    """The pitches whose harmonics are the most nearly orthogonal to the noise."""
    return search(job, progress, _orthogonality)


def _orthogonality(frame: ComplexArray) -> Cost:
    values, vectors = np.linalg.eigh(covariance(frame))
    # The noise subspace is all that lies 30 dB under the largest eigenvalue, or near the median one.
    noise = vectors[:, values <= max(1e-3 * values[-1], 2 * np.median(values))]
    leakage = quadratic_form(noise @ noise.conj().T) / SNAPSHOT

    def cost(bins: IntArray, used: BoolArray) -> FloatArray:
        # The number of harmonics counts twice: once to make model orders comparable, and once to prefer a pitch
        # to its octave, which is just as orthogonal.
        return used.sum(1) ** 2 / ((leakage[bins] + _SLACK) * used).sum(1)

    return cost
