"""Placing a peak between samples."""

import numpy as np
from numpy.typing import ArrayLike

from unweave.core.arrays import FloatArray

_LEAST_CURVATURE = 1e-20  # keeps a flat top from dividing by zero


def parabolic_offset(before: ArrayLike, at: ArrayLike, after: ArrayLike, limit: float = 1.0) -> FloatArray:
    """Parabolic interpolation: how many samples after `at` the parabola through three neighbours peaks.

    The three broadcast against each other. The offset is held within `limit` either way; where the values do not
    bend downwards, it goes to the limit on the higher side.
    """
    curvature = np.minimum(np.subtract(before, np.multiply(2, at)) + after, -_LEAST_CURVATURE)
    return np.clip(np.subtract(before, after) / (2 * curvature), -limit, limit)
