"""Telling apart two sources that have the same delay, such as one behind the other.

A room ripples each source's cues across frequency in its own way. The blocks are divided by the leading eigenvector
of their similarity, as in Laufer-Goldshtein, Talmon and Gannot (2018); halves of one source share their ripple.
"""

import numpy as np

from unweave.analysis.directions.delays.cues import Cues
from unweave.analysis.directions.delays.paths import Path, aligned_cross
from unweave.core.arrays import ComplexArray, FloatArray

_NEIGHBOURS = 2  # blocks this near are alike because they hold the same syllable
_LEAST_EIGENVALUE = 4.0
_LEAST_RIPPLE = 0.05  # radians; without echoes there is nothing to compare
_MOST_LIKENESS = 0.35
_TREND_BINS = 31


def twin_blocks(cues: Cues, path: Path) -> FloatArray | None:
    """Weights (2, blocks) of two sources that share `path`, or None. It must be the only path in the recording."""
    weights, sines = cues.weights**2, aligned_cross(cues, path).imag
    masses, sums = weights.sum(1), (weights * (cues.balance + 1j * sines)).sum(1)
    rows = sums - masses * sums.sum(0) / (masses.sum(0) + 1e-6)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1
    values, vectors = np.linalg.eigh(np.tril((rows @ rows.conj().T).real, -_NEIGHBOURS - 1))
    if values[-1] < _LEAST_EIGENVALUE or np.average(abs(sines), weights=weights) < _LEAST_RIPPLE:
        return None
    halves = np.maximum(np.outer([1, -1], vectors[:, -1]), 0) ** 2
    halves /= halves.mean(1, keepdims=True) + 1e-12
    (one, two), (mass_one, mass_two) = [_ripple(half @ sums, half @ masses) for half in halves], halves @ masses
    trust = np.sqrt(mass_one * mass_two / (mass_one + mass_two + 1e-6))
    one, two = one * trust, two * trust
    return halves if np.vdot(one, two).real < _MOST_LIKENESS * np.linalg.norm(one) * np.linalg.norm(two) else None


def _ripple(sums: ComplexArray, masses: FloatArray) -> ComplexArray:
    """The mean cue of each bin less the trend, which is the microphones' and so common to all sources."""
    box = np.ones(min(_TREND_BINS, len(sums)))
    return sums / (masses + 1e-6) - np.convolve(sums, box, "same") / (np.convolve(masses, box, "same") + 1e-6)
