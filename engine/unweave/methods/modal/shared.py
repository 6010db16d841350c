"""The `modal-shared` method: two sources may share a mode (Aïssa-El-Bey, Abed-Meraim and Grenier, 2007, section 4)."""

from itertools import combinations

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.joint import learn, render_modes

__all__ = ["learn", "render"]

_SPARSITY = 0.02  # weight of the l1 norm beside the misfit: it decides only between pairs that fit about equally
_LEAST_SHARE = 0.05  # of the larger amplitude: less is noise, or an error in the directions


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """Images (sources, samples, channels), with each mode split between a pair of sources."""
    return render_modes(
        job, model, lambda fit: _project_on_pairs(fit.modes.amplitudes, model.directions, progress), span, progress
    )


def _project_on_pairs(
    amplitudes: ComplexArray, directions: FloatArray, progress: Progress
) -> tuple[IntArray, IntArray]:
    """Subspace projection: each row of `amplitudes` (modes, channels) goes to the pair whose plane is nearest.

    Returns indices of modes, and of their sources. The paper needs three channels, since in stereo every pair fits;
    here the least l1 norm then decides. A lone source makes a "pair" of one.
    """
    pairs = np.array(list(combinations(range(len(directions)), min(2, len(directions)))))
    inverses = np.linalg.pinv(directions[pairs])
    costs = []
    for plane, inverse in zip(directions[pairs], inverses, strict=True):
        progress.check()
        shares = amplitudes @ inverse  # eq. 22
        misfit = np.linalg.norm(amplitudes - shares @ plane, axis=1)  # eq. 21
        costs.append(misfit + _SPARSITY * abs(shares).sum(1))
    best = np.argmin(costs, 0)
    magnitudes = abs(np.einsum("kc,kcs->ks", amplitudes, inverses[best]))
    members, sides = np.nonzero(magnitudes >= _LEAST_SHARE * magnitudes.max(1, keepdims=True))
    return members, pairs[best[members], sides]
