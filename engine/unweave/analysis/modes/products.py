"""Large matrix products that can be cancelled."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_MULTIPLICATIONS = 200_000_000  # between checks: some tens of milliseconds at most


def product(left: FloatArray, right: FloatArray, progress: Progress) -> FloatArray:
    """`left @ right`, in pieces along the longer axis of `right`."""
    inner, columns = right.shape
    step = max(1, _MULTIPLICATIONS // max(1, len(left) * min(inner, columns)))
    result = np.zeros((len(left), columns))
    for start in range(0, max(inner, columns), step):
        progress.check()
        piece = slice(start, start + step)
        if inner > columns:
            result += left[:, piece] @ right[piece]
        else:
            result[:, piece] = left @ right[:, piece]
    return result
