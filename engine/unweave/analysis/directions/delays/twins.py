"""Telling apart two sources that have the same delay, such as one behind the other.

A room ripples each source's cues across frequency in its own way. The blocks are divided by the leading eigenvector
of their similarity, as in Laufer-Goldshtein, Talmon and Gannot (2018); halves of one source share their ripple.
"""

import numpy as np

from unweave.analysis.directions.delays.cues import Cues
from unweave.analysis.directions.delays.paths import aligned_cross
from unweave.core.arrays import ComplexArray, FloatArray

_NEIGHBOURS = 2  # blocks this near are alike because they hold the same syllable
_LEAST_EIGENVALUE = 4.0  # of the similarity, for the blocks to form two groups
_LEAST_RIPPLE = 0.05  # radians; without echoes there is nothing to compare
_MOST_LIKENESS = 0.35  # cosine between the ripples of two sources
_TREND_BINS = 31  # what is smoother is the microphones' response, common to all sources


def twin_blocks(cues: Cues, delay: float) -> FloatArray | None:
    """Weights (2, blocks) of two sources that share `delay`, or None. It must be the only delay in the recording."""
    weights = cues.weights**2
    sines = aligned_cross(cues, delay).imag
    masses = weights.sum(1)
    sums = (weights * (cues.balance + 1j * sines)).sum(1)
    features = sums - masses * sums.sum(0) / (masses.sum(0) + 1e-6)
    features /= np.linalg.norm(features, axis=1, keepdims=True) + 1
    values, vectors = np.linalg.eigh(np.tril((features @ features.conj().T).real, -_NEIGHBOURS - 1))
    if values[-1] < _LEAST_EIGENVALUE or np.average(abs(sines), weights=weights) < _LEAST_RIPPLE:
        return None
    halves = np.maximum(np.outer([1, -1], vectors[:, -1]), 0) ** 2
    halves /= halves.mean(1, keepdims=True) + 1e-12
    half_masses = halves @ masses
    trust = np.sqrt(half_masses.prod(0) / (half_masses.sum(0) + 1e-6))
    one, two = (_ripple(half @ sums, half @ masses) * trust for half in halves)
    return halves if np.vdot(one, two).real < _MOST_LIKENESS * np.linalg.norm(one) * np.linalg.norm(two) else None


def _ripple(sums: ComplexArray, masses: FloatArray) -> ComplexArray:
    """The mean cue of each bin, less the trend across bins."""
    box = np.ones(min(_TREND_BINS, len(sums)))
    return sums / (masses + 1e-6) - np.convolve(sums, box, "same") / (np.convolve(masses, box, "same") + 1e-6)
