"""Source signals from the modes of a frame, each mode held to the direction of its source."""

import numpy as np

from unweave.analysis.modes.esprit import Modes, real_coefficients
from unweave.analysis.modes.products import product
from unweave.analysis.modes.vandermonde import RIDGE, ridge_solve, waveforms
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.methods.modal.steps import MOST_GAIN

_RIDGES = RIDGE * 10.0 ** np.arange(5)  # tried in turn, until the sources no longer cancel each other
_MOST_SWEEPS = 4  # over all modes, in refining their labels


class ModeFit:
    """The normal equations of a frame on its modes' waveforms, from which any assignment to sources is fitted."""

    def __init__(self, modes: Modes, taper: FloatArray, progress: Progress) -> None:
        self.modes = modes
        self.rows = waveforms(modes.poles, taper, progress)
        self.gram = product(self.rows, self.rows.T, progress)
        coefficients = real_coefficients(modes.amplitudes)
        # Undoing `ridge_solve` gives the frame's projections on the rows, (2 * modes, channels), without the frame.
        self.projections = self.gram @ coefficients + RIDGE / 2 * coefficients
        self.energy = (coefficients * self.projections).sum()

    def signals(self, members: IntArray, labels: IntArray, directions: FloatArray, progress: Progress) -> FloatArray:
        """Tapered signals (sources, samples), where source `labels[k]` holds mode `members[k]`, which may recur.

        Equation 16 of the 2007 paper projects each amplitude on its source's direction alone. Here all are fitted
        together, each held to its direction: the same for orthogonal modes, and better for close ones.
        """
        members = np.r_[members, members + len(self.modes.poles)]
        labels = np.tile(labels, 2)
        axes = directions[labels]
        gram = self.gram[np.ix_(members, members)] * (axes @ axes.T)
        along = (self.projections[members] * axes).sum(1)
        weights = np.zeros((len(directions), len(self.rows)))
        for ridge in _RIDGES:
            progress.check()
            weights[labels, members] = ridge_solve(gram, along, ridge)
            if ((weights @ self.gram) * weights).sum() <= MOST_GAIN * self.energy:
                break
        return product(weights, self.rows, progress)  # eq. 17


def refine_labels(
    labels: IntArray, directions: FloatArray, gram: FloatArray, projections: FloatArray, progress: Progress
) -> IntArray:
    """`labels` (modes,) after coordinate descent: one mode at a time moves to the source that leaves least residual.

    This is not in the papers. Where two sources have a partial in common, its few close poles each take some of both,
    and point at neither. `gram` and `projections` are those of a `ModeFit`.
    """
    count = len(labels)
    labels = np.tile(labels, 2)  # one for each row of the waveforms
    gram = gram + RIDGE / 2 * np.eye(2 * count)
    cosines = directions @ directions.T
    along = projections @ directions.T
    for _ in range(_MOST_SWEEPS):
        before = labels.copy()
        inverse = np.linalg.inv(gram * cosines[np.ix_(labels, labels)])
        for mode in range(count):
            progress.check()
            pair = [mode, count + mode]
            # Take the mode's two rows out of the inverse.
            inverse -= inverse[:, pair] @ np.linalg.solve(inverse[np.ix_(pair, pair)], inverse[pair])
            inverse[pair] = inverse[:, pair] = 0
            # For each source s, find the energy that the mode would explain there, beyond what the others do.
            overlaps = gram[pair] * cosines[:, None, labels]
            explained = overlaps @ inverse
            schur = gram[np.ix_(pair, pair)] - explained @ overlaps.mT
            residual = along[pair].T - explained @ along[np.arange(2 * count), labels]
            best = np.einsum("sp,spq,sq->s", residual, np.linalg.inv(schur), residual).argmax()
            # Put it back, in its best source.
            labels[pair] = best
            border = explained[best]
            border[:, pair] = -np.eye(2)
            inverse += border.T @ np.linalg.solve(schur[best], border)
        if np.array_equal(labels, before):
            break
    return labels[:count]
