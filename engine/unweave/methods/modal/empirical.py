"""The `emd` method: sifting on each channel (Aissa-El-Bey, Abed-Meraim and Grenier, 2005, section 3.1)."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.sifting import intrinsic_modes
from unweave.analysis.modes.sizes import automatic_frame
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.reading import read_frame
from unweave.methods.modal.sensors import SensorAnalysis


def learn(job: Job, progress: Progress) -> Model:
    """The sources' directions: the user's, or else the centroids of the intrinsic modes' directions."""
    frame = automatic_frame(job.recording.frames, job.recording.rate)
    return _analysis(job, frame, progress).learn({"frame": frame}, frame, progress)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images in `span`: float32, shape (sources, frames, channels)."""
    return _analysis(job, model.detail, progress).render(model, span, progress)


def sensor_estimates(job: Job, model: Model, progress: Progress) -> FloatArray:
    """The paired estimates before selection, at each sensor's level: (sensors, sources, frames)."""
    return _analysis(job, model.detail, progress).estimates(model, progress)


def _analysis(job: Job, frame: int, progress: Progress) -> SensorAnalysis:
    framing = Framing(job.recording.frames, frame)

    def components(start: int, sensor: int) -> FloatArray:
        def sift() -> FloatArray:
            signal = read_frame(job, framing.span(start))[:, sensor]
            return (intrinsic_modes(signal, progress) * framing.taper(start)).astype(np.float32)

        return job.remember(("emd frame", frame, start, sensor), sift)

    return SensorAnalysis(job, framing, ("emd", frame), components)
