"""The periodic signature (the paper's section 3.2.1): theta(w) = 2 Re sum_k c_k exp(2 pi i k w), with w in cycles.

The paper holds one period as samples. A Fourier series, from k = 1, is band-limited and needs no whole period.
"""

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.methods.periodic.knots import Knots

_POINTS = 1024  # in the table of one period; a power of two
_DRIFT_RIDGE = 0.003  # of the loudest knot's energy: holds the signature still where the note is faint


def _table_indices(phase: FloatArray, knots: Knots, points: int) -> IntArray:
    """Where each sample falls in a flattened table of (knots, points)."""
    return knots.left * points + (np.rint(phase * points).astype(np.intp) & (points - 1))


def harmonic_sums(signal: FloatArray, phase: FloatArray, knots: Knots, harmonics: int) -> ComplexArray:
    """Z[j, k] = sum_n B[n, j] signal(n) exp(-2 pi i k w(n)), shape (knots, harmonics).

    Folding the samples onto one period first makes the cost independent of the number of harmonics.
    """
    points = min(16 << harmonics.bit_length(), _POINTS)
    indices = _table_indices(phase, knots, points)
    later = signal * knots.rise
    size = knots.count * points
    folded = np.bincount(indices, signal - later, size) + np.bincount(indices + points, later, size)
    return scipy.fft.rfft(folded.reshape(-1, points).astype(np.float32))[:, 1 : harmonics + 1].astype(complex)


def fit_signature(
    signal: FloatArray, amplitude: FloatArray, phase: FloatArray, knots: Knots, harmonics: int
) -> tuple[ComplexArray, ComplexArray]:
    """The c that minimises |signal - a theta(w)|^2 over the whole note, and its drift (knots, harmonics).

    The harmonics of a slowly modulated note are orthogonal, so the normal equations part into one set for each.
    """
    sums = harmonic_sums(amplitude * signal, phase, knots, harmonics)
    diagonal, band = knots.gram(amplitude**2)
    gram = np.diag(diagonal) + np.diag(band, 1) + np.diag(band, -1)
    whole = sums.sum(0) / (gram.sum() + 1e-30)
    ridge = (_DRIFT_RIDGE * diagonal.max() + 1e-30) * np.eye(knots.count)
    return whole, np.linalg.solve(gram + ridge, sums - np.outer(gram.sum(1), whole))


def steadiest_signature(sums: ComplexArray) -> ComplexArray:
    """A first signature: the mean of the run of `harmonic_sums` in which an unwarped note explains the most energy.

    The whole note will not do: until the frequency is tracked, its periods may cancel one another.
    """
    running = np.cumsum(np.insert(sums, 0, 0, axis=0), axis=0)
    candidates = []
    for length in np.unique(np.geomspace(min(3, len(sums)), len(sums), 8).round().astype(int)):
        runs = running[length:] - running[:-length]
        explained = (abs(runs) ** 2).sum(1) / length
        candidates.append((explained.max(), runs[explained.argmax()] / length))
    return max(candidates, key=lambda candidate: candidate[0])[1]


def one_period(signature: ComplexArray) -> FloatArray:
    """theta at evenly spaced phases, (..., points), from c (..., harmonics)."""
    return scipy.fft.irfft(np.insert(signature, 0, 0, axis=-1), _POINTS, norm="forward")


def read_signature(signatures: ComplexArray, phase: FloatArray, knots: Knots) -> FloatArray:
    """theta(w(n)), passing from each knot's signature to the next."""
    table = one_period(signatures).ravel()
    indices = _table_indices(phase, knots, _POINTS)
    earlier = table[indices]
    return earlier + knots.rise * (table[indices + _POINTS] - earlier)
