"""How close an estimate is to the truth."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.directions import degrees_between, pair_up

_TINY = 1e-30


def inner(first: FloatArray, second: FloatArray) -> float:
    return float(np.einsum("i,i->", first.ravel(), second.ravel(), dtype=np.float64))


def sdr(truth: FloatArray, estimate: FloatArray) -> float:
    """Decibels of a source image's energy over its error's, as in the SiSEC campaigns. Level counts."""
    error = truth - estimate
    return float(10 * np.log10((inner(truth, truth) + _TINY) / (inner(error, error) + _TINY)))


def nmse(truth: FloatArray, estimate: FloatArray) -> float:
    """The error left after the best gain, 0 to 1: equation 24 of Aïssa-El-Bey, Abed-Meraim and Grenier (2007)."""
    return max(1 - inner(truth, estimate) ** 2 / (inner(truth, truth) * inner(estimate, estimate) + _TINY), 1e-12)


def principal_direction(image: FloatArray) -> FloatArray:
    """The unit vector that carries most of an image (frames, channels)."""
    return np.linalg.eigh(np.einsum("tc,td->cd", image, image, dtype=np.float64)).eigenvectors[:, -1]


def angle_error(truth: FloatArray, found: FloatArray) -> float:
    """Mean degrees between directions, given as rows, under the best pairing."""
    distances = degrees_between(truth, found)
    return float(np.mean([distances[pair] for pair in pair_up(distances)]))
