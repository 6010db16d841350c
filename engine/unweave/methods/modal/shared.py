"""The `modal-shared` method: two sources may share a mode (Aissa-El-Bey, Abed-Meraim and Grenier, 2007, section 4)."""

from itertools import combinations

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.sizes import ModalSizes
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.joint import frame_modes, learn
from unweave.methods.modal.rendering import render_images
from unweave.methods.modal.synthesis import ModeFit

__all__ = ["learn", "render"]

_SPARSITY = 0.02  # weight of the l1 norm beside the misfit: it decides only between pairs that fit about equally
_LEAST_SHARE = 0.05  # of the larger amplitude: less is noise, or an error in the directions


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images in `span`: float32, shape (sources, frames, channels)."""
    sizes: ModalSizes = model.detail
    framing = Framing(job.recording.frames, sizes.frame)

    def separate_frame(start: int) -> FloatArray:
        modes = frame_modes(job, sizes, start, progress)
        if not len(modes.poles):
            return np.zeros((len(model.directions), modes.length))
        members, labels = _share_out(modes.amplitudes, model.directions, progress)
        return ModeFit.of(modes, framing.taper(start), progress).signals(members, labels, model.directions, progress)

    return render_images(job, model, framing, separate_frame, span, progress)


def _share_out(amplitudes: ComplexArray, directions: FloatArray, progress: Progress) -> tuple[IntArray, IntArray]:
    """Modes, and their sources: each row of `amplitudes` goes to the pair whose plane is nearest (eq. 21).

    Where several pairs fit, as all do in stereo, the one of least l1 norm wins. A lone source makes "pairs" of one.
    """
    pairs = np.array(list(combinations(range(len(directions)), min(2, len(directions)))))
    costs = np.empty((len(pairs), len(amplitudes)))
    inverses = np.linalg.pinv(directions[pairs])
    for cost, plane, inverse in zip(costs, directions[pairs], inverses, strict=True):
        progress.check()
        shares = amplitudes @ inverse  # eq. 22
        misfit = np.linalg.norm(amplitudes - shares @ plane, axis=1)
        cost[:] = misfit + _SPARSITY * abs(shares).sum(1)
    best = costs.argmin(0)
    sizes = abs(np.einsum("kc,kcs->ks", amplitudes, inverses[best]))
    members, places = np.nonzero(sizes >= _LEAST_SHARE * sizes.max(1, keepdims=True))
    return members, pairs[best[members], places]
