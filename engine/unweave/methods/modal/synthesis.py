"""Source signals from the modes of a frame, each held to the direction of its source."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.modes.modes import Modes, real_coefficients
from unweave.analysis.modes.products import product
from unweave.analysis.modes.vandermonde import RIDGE, ridge_solve, waveforms
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.methods.modal.assignment import refine_labels
from unweave.methods.modal.grouping import nearest

_MOST_GAIN = 2  # sources with more than this times the energy of their mixture are cancelling each other


def source_signals(
    modes: Modes, directions: FloatArray, taper: FloatArray, progress: Progress, *, refine: bool = False
) -> FloatArray:
    """Signals (sources, frames) at true level, under the `taper` with which `modes` were fitted.

    Equation 16 of Aissa-El-Bey, Abed-Meraim and Grenier (2007) projects each amplitude on its centroid alone.
    Here all are fitted again, each held to its centroid: the same for orthogonal modes, and better for close ones.
    A mode goes to the nearest of `directions`; `refine` then moves those that fit better elsewhere, which is slower.
    """
    if not len(modes.poles):
        return np.zeros((len(directions), modes.length))
    fit = ModeFit.of(modes, taper, progress)
    labels = nearest(modes.directions, directions)
    if refine:
        labels = refine_labels(labels, directions, fit.gram, fit.projections, RIDGE, progress)
    return fit.signals(np.arange(len(labels)), labels, directions, progress)


@dataclass(frozen=True, eq=False)
class ModeFit:
    """The normal equations of a frame on its modes' waveforms, from which any assignment to sources is fitted."""

    rows: FloatArray
    gram: FloatArray
    projections: FloatArray  # of the frame on the rows: (2 * modes, channels)
    energy: float

    @classmethod
    def of(cls, modes: Modes, taper: FloatArray, progress: Progress) -> "ModeFit":
        rows = waveforms(modes.poles, taper, progress)
        gram = product(rows, rows.T, progress)
        free = real_coefficients(modes.amplitudes)
        projections = gram @ free + RIDGE / 2 * free
        return cls(rows, gram, projections, float((free * projections).sum()))

    def signals(self, members: IntArray, labels: IntArray, directions: FloatArray, progress: Progress) -> FloatArray:
        """Signals (sources, frames), where source `labels[k]` holds mode `members[k]`. A mode may appear twice."""
        members, labels = np.r_[members, members + len(self.rows) // 2], np.tile(labels, 2)
        axes, weights = directions[labels], np.zeros((len(directions), len(self.rows)))
        gram, along = self.gram[np.ix_(members, members)] * (axes @ axes.T), (self.projections[members] * axes).sum(1)
        for ridge in RIDGE * 10.0 ** np.arange(5):
            progress.check()
            weights[labels, members] = ridge_solve(gram, along, ridge)
            if ((weights @ self.gram) * weights).sum() <= _MOST_GAIN * self.energy:
                break
        return product(weights, self.rows, progress)  # eq. 17
