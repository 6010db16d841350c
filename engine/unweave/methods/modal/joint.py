"""The `modal` method: one ESPRIT for all channels (Aissa-El-Bey, Abed-Meraim and Grenier, 2007)."""

from dataclasses import asdict

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.modes import PASSES, Modes, analyse_frame
from unweave.analysis.modes.sizes import ModalSizes, choose_sizes
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.learning import Votes, learn_model, vote_weights
from unweave.methods.modal.reading import read_frame
from unweave.methods.modal.rendering import render_images
from unweave.methods.modal.synthesis import source_signals

_FRAME_PASSES = 1  # in overlapping frames, further passes double the time and hardly change the sources


def learn(job: Job, progress: Progress) -> Model:
    """The sizes, and the sources' directions: the user's, or else the centroids of the modes' directions."""
    sizes = choose_sizes(job, progress)

    def votes(start: int) -> Votes:
        modes = frame_modes(job, sizes, start, progress)
        drifts = abs(np.angle(modes.poles)) * modes.length < np.pi
        return modes.directions, vote_weights(modes.energies, modes.purities) * np.where(drifts, 1e-3, 1)

    return learn_model(job, Framing(job.recording.frames, sizes.frame), votes, asdict(sizes), sizes, progress)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images in `span`: float32, shape (sources, frames, channels)."""
    sizes: ModalSizes = model.detail
    framing = Framing(job.recording.frames, sizes.frame)

    def separate_frame(start: int) -> FloatArray:
        modes = frame_modes(job, sizes, start, progress)
        return source_signals(modes, model.directions, framing.taper(start), progress, refine=framing.is_whole)

    return render_images(job, model, framing, separate_frame, span, progress)


def frame_modes(job: Job, sizes: ModalSizes, start: int, progress: Progress, sensor: int | None = None) -> Modes:
    """The remembered modes of one frame: of all channels together, or of one `sensor` alone."""
    framing = Framing(job.recording.frames, sizes.frame)

    def analyse() -> Modes:
        samples = read_frame(job, framing.span(start))
        if sensor is not None:
            samples = samples[:, [sensor]]
        passes = PASSES if framing.is_whole else _FRAME_PASSES
        return analyse_frame(samples, sizes.modes, sizes.window, progress, taper=framing.taper(start), passes=passes)

    return job.remember(("modal frame", start, sizes, sensor), analyse)
