"""Harmonic MUSIC (Christensen and Jakobsson, 2009): J = 1 / |Z' G|^2, where G spans the noise subspace."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.cost_search import Cost, covariance, quadratic_form, search
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

_SIZE = 160  # M: 40 ms
_SLACK = 0.05  # of a harmonic's power may lie in the noise subspace, since real notes are not quite steady


def estimate(job: Job, progress: Progress) -> FramePitches:
    """The pitches whose harmonics are the most nearly orthogonal to the noise."""
    return search(job, progress, orthogonality)


def orthogonality(frame: ComplexArray) -> Cost:
    values, vectors = np.linalg.eigh(covariance(frame, _SIZE))
    noise = vectors[:, values <= max(1e-3 * values[-1], 2 * np.median(values))]
    leaks = quadratic_form(noise @ noise.conj().T) / _SIZE

    def cost(bins: IntArray, used: BoolArray) -> FloatArray:
        # One factor L makes orders comparable. The other prefers a pitch to its octave, which is just as orthogonal.
        return used.sum(1) ** 2 / ((leaks[bins] + _SLACK) * used).sum(1)

    return cost
