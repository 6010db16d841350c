"""The two estimators of a(n) in signal = a(n) wave(n) + noise, where the wave is the warped signature."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.methods.periodic.knots import Knots

_FLOOR = 0.1  # of the mean amplitude
_SWEEPS = 6


def energy_amplitude(signal: FloatArray, wave: FloatArray, previous: FloatArray, knots: Knots) -> FloatArray:
    """Version 1, constant between knots: a^2 = (<signal^2> - <(signal - previous wave)^2>) / <wave^2>."""
    # Zero is a fixed point of this rule, so without a floor a piece that fell silent could never come back.
    noise = signal - np.maximum(previous, _FLOOR * previous.mean()) * wave
    energy = np.maximum(knots.piece_sums(signal**2 - noise**2), 0)
    return np.sqrt(energy / (knots.piece_sums(wave**2) + 1e-30))[knots.left]


def least_squares_amplitude(signal: FloatArray, wave: FloatArray, knots: Knots) -> FloatArray:
    """Version 2: a = B v, for the v >= 0 that minimises |signal - wave B v|^2.

    A negative amplitude would let the note follow a neighbour's partial as the two beat. The normal equations are
    tridiagonal and dominated by their diagonal, so a few Gauss-Seidel sweeps solve them, bound included.
    """
    diagonal, band = knots.gram(wave**2)
    target, values = knots.gather(signal * wave), np.zeros(knots.count)
    for half in (slice(0, None, 2), slice(1, None, 2)) * _SWEEPS:
        neighbours = np.append(band * values[1:], 0) + np.append(0, band * values[:-1])
        values[half] = np.maximum((target - neighbours) / (diagonal + 1e-30), 0)[half]
    return knots.interpolate(values)
