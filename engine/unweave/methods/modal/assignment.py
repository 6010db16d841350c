"""Choosing each mode's source by how well the sources then explain the channels."""

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress

_SWEEPS = 4


def refine_labels(
    labels: IntArray,
    directions: FloatArray,
    gram: FloatArray,
    projections: FloatArray,
    ridge: float,
    progress: Progress,
) -> IntArray:
    """`labels` (modes,) after moving one mode at a time to the source that leaves the least residual.

    Where two sources have a partial in common, its few close poles each take some of both, and point at neither.
    `gram` is that of the modes' waveforms, and `projections` (2 * modes, channels) are the frame's on them.
    """
    count, labels = len(labels), labels.copy()
    cosines, along = directions @ directions.T, projections @ directions.T
    for _ in range(_SWEEPS):
        before, both = labels.copy(), np.tile(labels, 2)
        inverse = np.linalg.inv(gram * cosines[np.ix_(both, both)] + ridge / 2 * np.eye(2 * count))
        for mode in range(count):
            progress.check()
            pair, both = [mode, count + mode], np.tile(labels, 2)
            # Take the mode out of the fit; then, for each source, find what it adds to the others (Schur complement).
            inverse -= inverse[:, pair] @ np.linalg.solve(inverse[np.ix_(pair, pair)], inverse[pair])
            inverse[pair], inverse[:, pair] = 0, 0
            overlaps = gram[pair] * cosines[:, None, both]
            explained = overlaps @ inverse
            novel = gram[np.ix_(pair, pair)] + ridge / 2 * np.eye(2) - explained @ overlaps.swapaxes(1, 2)
            left = along[pair].T - explained @ along[np.arange(2 * count), both]
            best = labels[mode] = np.einsum("sp,spq,sq->s", left, np.linalg.inv(novel), left).argmax()
            # Put it back, in its best source.
            border = explained[best]
            border[:, pair] = -np.eye(2)
            inverse += border.T @ np.linalg.solve(novel[best], border)
        if np.array_equal(labels, before):
            break
    return labels
