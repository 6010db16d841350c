"""Non-negative matrix factorisation (NMF) by multiplicative updates.

scikit-learn's has no weights, takes no stack of matrices, and cannot be cancelled.
"""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_FLOOR = 1e-7  # of a factor: one at zero could never grow again
_TINY = 1e-9


def kullback_leibler_nmf(
    magnitudes: FloatArray,
    left: FloatArray,
    right: FloatArray,
    iterations: int,
    progress: Progress,
    weights: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Factors whose product nears `magnitudes` in the Kullback-Leibler divergence (Lee and Seung, 2001).

    `magnitudes` is (..., rows, columns). The updates start from `left` (..., rows, rank) and `right`
    (..., rank, columns), and move the left one first. `weights`, shaped as `magnitudes`, weigh each point.
    """
    target = magnitudes if weights is None else weights * magnitudes
    for _ in range(iterations):
        progress.check()
        norm = right.sum(-1)[..., None, :] if weights is None else weights @ right.mT + _TINY
        left = np.maximum(left * ((target / (left @ right + _TINY)) @ right.mT / norm), _FLOOR)
        norm = left.sum(-2)[..., None] if weights is None else left.mT @ weights + _TINY
        right = np.maximum(right * (left.mT @ (target / (left @ right + _TINY)) / norm), _FLOOR)
    return left, right
