"""The paper's two estimators of a(n) in signal(n) = a(n) wave(n) + noise, where the wave is the warped signature."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.methods.periodic.knots import Knots

_FLOOR = 0.1  # of the mean amplitude; zero is a fixed point, from which a silent piece could never come back
_SWEEPS = 6


def energy_amplitude(signal: FloatArray, wave: FloatArray, previous: FloatArray, knots: Knots) -> FloatArray:
    """Version 1 (section 3.2.2), constant between knots: a^2 = <signal^2 - (signal - previous wave)^2> / <wave^2>."""
    noise = signal - np.maximum(previous, _FLOOR * previous.mean()) * wave
    energy = np.maximum(knots.piece_sums(signal**2 - noise**2), 0)
    return np.sqrt(energy / (knots.piece_sums(wave**2) + 1e-30))[knots.left]


def least_squares_amplitude(signal: FloatArray, wave: FloatArray, knots: Knots) -> FloatArray:
    """Version 2 (section 5): a = B v, for the v >= 0 that minimises |signal - wave B v|^2.

    The bound is ours: a negative amplitude would follow a neighbour's partial as the two beat. The normal equations
    are tridiagonal and diagonally dominant, so a few sweeps of projected red-black Gauss-Seidel solve them.
    """
    diagonal, band = knots.gram(wave**2)
    target = knots.gather(signal * wave)
    values = np.zeros(knots.count)
    for parity in (0, 1) * _SWEEPS:
        neighbours = np.append(band * values[1:], 0) + np.append(0, band * values[:-1])
        values[parity::2] = np.maximum((target - neighbours) / (diagonal + 1e-30), 0)[parity::2]
    return knots.interpolate(values)
