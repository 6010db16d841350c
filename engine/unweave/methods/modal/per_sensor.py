"""The `modal-per-sensor` method: Kung's ESPRIT on each channel (Aissa-El-Bey, Abed-Meraim and Grenier, 2005)."""

from dataclasses import asdict

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.modes import real_coefficients
from unweave.analysis.modes.sizes import ModalSizes, choose_sizes
from unweave.analysis.modes.vandermonde import waveforms
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.joint import frame_modes
from unweave.methods.modal.sensors import SensorAnalysis


def learn(job: Job, progress: Progress) -> Model:
    """The sizes, and the sources' directions: the user's, or else the centroids of the components' directions."""
    sizes = choose_sizes(job, progress)
    return _analysis(job, sizes, progress).learn(asdict(sizes), sizes, progress)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images in `span`: float32, shape (sources, frames, channels)."""
    return _analysis(job, model.detail, progress).render(model, span, progress)


def sensor_estimates(job: Job, model: Model, progress: Progress) -> FloatArray:
    """The paired estimates before selection, at each sensor's level: (sensors, sources, frames)."""
    return _analysis(job, model.detail, progress).estimates(model, progress)


def _analysis(job: Job, sizes: ModalSizes, progress: Progress) -> SensorAnalysis:
    framing = Framing(job.recording.frames, sizes.frame)

    def components(start: int, sensor: int) -> FloatArray:
        modes = frame_modes(job, sizes, start, progress, sensor)
        rows = waveforms(modes.poles, framing.taper(start), progress)
        rows *= real_coefficients(modes.amplitudes)
        return rows[: len(modes.poles)] + rows[len(modes.poles) :]

    return SensorAnalysis(job, framing, sizes, components)
