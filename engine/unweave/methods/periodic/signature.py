"""The periodic signature: theta(w) = 2 Re sum_k c_k exp(2 pi i k w), for k from 1 and the phase w in cycles.

As a Fourier series it is band-limited and has no length in samples, so the period need not be whole.
"""

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.methods.periodic.knots import Knots

MOST_HARMONICS = 80
_POINTS = 1024  # in the table of one period; a power of two
_DRIFT_RIDGE = 0.003  # of the best-heard knot's energy


def _places(phase: FloatArray, knots: Knots, points: int) -> IntArray:
    """Where each sample falls in a flattened table of (knots, points)."""
    return knots.left * points + (np.rint(phase * points).astype(np.intp) & (points - 1))


def harmonic_sums(signal: FloatArray, phase: FloatArray, knots: Knots, harmonics: int) -> ComplexArray:
    """Z[j, k] = sum_n B[n, j] signal(n) exp(-2 pi i k w(n)), shape (knots, harmonics).

    Folding the samples onto one period first makes the cost independent of the number of harmonics.
    """
    points = min(16 << harmonics.bit_length(), _POINTS)
    places, later, size = _places(phase, knots, points), signal * knots.rise, knots.count * points
    folded = np.bincount(places, signal - later, size) + np.bincount(places + points, later, size)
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
    # The ridge holds the signature still where the note is too faint to show how it changes.
    ridge = (_DRIFT_RIDGE * diagonal.max() + 1e-30) * np.eye(knots.count)
    return whole, np.linalg.solve(gram + ridge, sums - np.outer(gram.sum(1), whole))


def one_period(signature: ComplexArray) -> FloatArray:
    """theta at evenly spaced phases, (..., points), from c (..., harmonics)."""
    return scipy.fft.irfft(np.insert(signature, 0, 0, axis=-1), _POINTS, norm="forward")


def read_signature(signatures: ComplexArray, phase: FloatArray, knots: Knots) -> FloatArray:
    """theta(w(n)), passing from each knot's signature to the next."""
    table, places = one_period(signatures).ravel(), _places(phase, knots, _POINTS)
    earlier = table[places]
    return earlier + knots.rise * (table[places + _POINTS] - earlier)
