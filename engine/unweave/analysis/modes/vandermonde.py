"""The Vandermonde matrix of a set of poles, in real form, and least squares on it."""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress

RIDGE = 1e-3  # relative to the energy of a waveform; stops near-duplicate poles from cancelling at huge amplitudes
_BATCH = 1 << 18  # entries computed between checks for cancelling
_NEGLIGIBLE = 1e-30  # smaller powers are dropped before their products become denormal, and slow


def waveforms(poles: ComplexArray, taper: FloatArray, progress: Progress) -> FloatArray:
    """Real parts, then imaginary parts, of taper(t) z^t for each pole: shape (2 * poles, len(taper)).

    Each pair of rows has energy 1. Growing poles are referred to the frame's end, so that none overflows.
    """
    rows = np.empty((2, len(poles), len(taper)))
    step = max(1, _BATCH // len(taper))
    for start in range(0, len(poles), step):
        progress.check()
        batch = poles[start : start + step].copy()
        growing = abs(batch) > 1
        batch[growing] = 1 / batch[growing]
        powers = _powers(batch, len(taper))
        powers[growing] = powers[growing, ::-1]
        pairs = rows[:, start : start + step]
        np.multiply(powers.real, taper, out=pairs[0])
        np.multiply(powers.imag, taper, out=pairs[1])
        pairs /= np.sqrt(np.einsum("pkt,pkt->k", pairs, pairs))[:, None]
    return rows.reshape(-1, len(taper))


def ridge_solve(gram: FloatArray, projections: FloatArray, ridge: float = RIDGE) -> FloatArray:
    """Ridge regression from the normal equations. `ridge` is relative to a pair of rows, so each row takes half."""
    return np.linalg.solve(gram + ridge / 2 * np.eye(len(gram)), projections)


def _powers(poles: ComplexArray, length: int) -> ComplexArray:
    """z^t (poles, length) for |z| <= 1, as the outer product of two short tables, z^(a side) and z^b."""
    side = int(np.ceil(np.sqrt(length)))
    with np.errstate(under="ignore"):
        fine = np.vander(poles, side, increasing=True)
        coarse = np.vander(fine[:, -1] * poles, side, increasing=True)
    for table in (fine, coarse):
        table[abs(table) < _NEGLIGIBLE] = 0
    return (coarse[:, :, None] * fine[:, None, :]).reshape(len(poles), -1)[:, :length]
