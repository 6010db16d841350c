"""Raising whole spectrograms to a power."""

import numpy as np

from unweave.core.arrays import FloatArray


def raised(values: FloatArray, exponent: float) -> FloatArray:
    """`values ** exponent`, for none under 0. On most processors numpy vectorises `exp` and `log`, but not that."""
    with np.errstate(divide="ignore"):
        logs = np.log(values)
    logs *= exponent
    return np.exp(logs, out=logs)
