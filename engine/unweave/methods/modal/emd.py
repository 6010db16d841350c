"""The `emd` method: sifting on each channel (Aïssa-El-Bey, Abed-Meraim and Grenier, 2005, section 3.1)."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.emd import intrinsic_modes
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.sizes import automatic_frame
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.per_sensor import SensorAnalysis, render
from unweave.methods.modal.steps import learn_model, read_frame

__all__ = ["learn", "render"]


def learn(job: Job, progress: Progress) -> Model:
    """The sources' directions: the user's, or else the centroids of the intrinsic mode functions' directions."""
    frame = automatic_frame(job.recording.frames, job.recording.rate)
    framing = Framing(job.recording.frames, frame)

    def components(job: Job, start: int, sensor: int, progress: Progress) -> FloatArray:
        def sift() -> FloatArray:
            signal = read_frame(job, framing.span(start))[:, sensor]
            return (intrinsic_modes(signal, progress) * framing.taper(start)).astype(np.float32)

        return job.remember(("emd frame", frame, start, sensor), sift)

    analysis = SensorAnalysis(("emd", frame), framing, components)
    return learn_model(job, lambda start: analysis.observe(job, start, progress), {"frame": frame}, analysis, progress)
