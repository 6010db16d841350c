"""The `modal` method: one ESPRIT for all channels (Aïssa-El-Bey, Abed-Meraim and Grenier, 2007, section 3.4)."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import PASSES, Modes, analyse_frame
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.sizes import ModalSizes, choose_sizes
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.clustering import nearest
from unweave.methods.modal.steps import Observations, learn_model, observation_weights, read_frame, render_images
from unweave.methods.modal.synthesis import ModeFit, refine_labels

_FRAME_PASSES = 1  # in overlapping frames, further passes double the time and hardly change the sources
_TREND_WEIGHT = 1e-3  # in clustering, of a mode with under half a cycle in the frame


def learn(job: Job, progress: Progress) -> Model:
    """The sizes, and the sources' directions: the user's, or else the centroids of the modes' directions."""
    sizes = choose_sizes(job, progress)

    def observe(start: int) -> Observations:
        modes = frame_modes(job, sizes, start, progress)
        weights = observation_weights(modes.energies, modes.purities)
        weights[abs(np.angle(modes.poles)) * modes.length < np.pi] *= _TREND_WEIGHT
        return modes.directions, weights

    return learn_model(job, observe, asdict(sizes), sizes, progress)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """Images (sources, samples, channels), with each mode given to the source whose direction is nearest."""

    def assign(fit: ModeFit) -> tuple[IntArray, IntArray]:
        labels = nearest(fit.modes.directions, model.directions)
        if fit.modes.length == job.recording.frames:  # refining is slow, so only a whole clip gets it
            labels = refine_labels(labels, model.directions, fit.gram, fit.projections, progress)
        return np.arange(len(labels)), labels

    return render_modes(job, model, assign, span, progress)


def render_modes(
    job: Job, model: Model, assign: Callable[[ModeFit], tuple[IntArray, IntArray]], span: slice, progress: Progress
) -> FloatArray:
    """Images (sources, samples, channels), where `assign` gives the members and labels for `ModeFit.signals`."""
    framing = Framing(job.recording.frames, model.detail.frame)

    def separate(start: int) -> FloatArray:
        modes = frame_modes(job, model.detail, start, progress)
        if not len(modes.poles):
            return np.zeros((len(model.directions), modes.length))
        fit = ModeFit(modes, framing.taper(start), progress)
        return fit.signals(*assign(fit), model.directions, progress)

    return render_images(job, model, framing, separate, span, progress)


def frame_modes(job: Job, sizes: ModalSizes, start: int, progress: Progress, sensor: int | None = None) -> Modes:
    """The cached modes of one tapered frame: of all channels together, or of one `sensor` alone."""
    framing = Framing(job.recording.frames, sizes.frame)

    def analyse() -> Modes:
        samples = read_frame(job, framing.span(start))
        if sensor is not None:
            samples = samples[:, [sensor]]
        passes = PASSES if framing.is_whole else _FRAME_PASSES
        return analyse_frame(samples, sizes.modes, sizes.window, progress, taper=framing.taper(start), passes=passes)

    return job.remember(("modal frame", start, sizes, sensor), analyse)
