"""The `modal-per-sensor` method: Kung's ESPRIT on each channel (Aïssa-El-Bey, Abed-Meraim and Grenier, 2005).

Its synthesis (sections 3.3 and 3.4) takes any components, so `emd` uses it too.
"""

from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import complex_amplitudes, ellipse_axes, real_coefficients
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.products import product
from unweave.analysis.modes.sizes import choose_sizes
from unweave.analysis.modes.vandermonde import ridge_solve, waveforms
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.clustering import nearest
from unweave.methods.modal.joint import frame_modes
from unweave.methods.modal.steps import Observations, learn_model, observation_weights, read_frame, render_images

_RIDGE = 0.01  # between components of energy 1, which may be nearly alike


@dataclass(frozen=True, eq=False)
class SensorAnalysis:
    """A way to split each sensor's frames into components. It is the `detail` of the model."""

    key: Hashable  # names the analysis and all its settings, for the cache
    framing: Framing
    components: Callable[[Job, int, int, Progress], FloatArray]  # of a start and a sensor: tapered, (count, samples)

    def observe(self, job: Job, start: int, progress: Progress) -> Observations:
        """Of all sensors together, so that one centroid pairs all the estimates of a source."""

        def compute() -> Observations:
            frame = self.tapered_frame(job, start)
            sensors = [_observe(self.components(job, start, k, progress), frame, progress) for k in range(len(frame.T))]
            points, weights = map(np.concatenate, zip(*sensors, strict=True))
            return points, weights

        return job.remember(("modal observations", self.key, start), compute)

    def estimates(self, job: Job, start: int, directions: FloatArray, progress: Progress) -> FloatArray:
        """(sensors, sources, samples) of a frame: the sum of each sensor's components that lie nearest each source."""
        frame = self.tapered_frame(job, start)
        estimates = np.zeros((job.recording.channels, len(directions), len(frame)))
        for sensor in range(job.recording.channels):
            components = self.components(job, start, sensor, progress)
            labels = nearest(_observe(components, frame, progress)[0], directions)
            estimates[sensor] = (labels == np.arange(len(directions))[:, None]) @ components
        return estimates

    def tapered_frame(self, job: Job, start: int) -> FloatArray:
        return read_frame(job, self.framing.span(start)) * self.framing.taper(start)[:, None]


def learn(job: Job, progress: Progress) -> Model:
    """The sizes, and the sources' directions: the user's, or else the centroids of the components' directions."""
    sizes = choose_sizes(job, progress)
    framing = Framing(job.recording.frames, sizes.frame)

    def components(job: Job, start: int, sensor: int, progress: Progress) -> FloatArray:
        modes = frame_modes(job, sizes, start, progress, sensor)
        rows = waveforms(modes.poles, framing.taper(start), progress)
        rows *= real_coefficients(modes.amplitudes)
        return np.add(*np.split(rows, 2))

    analysis = SensorAnalysis(sizes, framing, components)
    return learn_model(job, lambda start: analysis.observe(job, start, progress), asdict(sizes), analysis, progress)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """Images (sources, samples, channels) of each source's most energetic estimate, chosen frame by frame."""
    analysis: SensorAnalysis = model.detail
    directions = model.directions

    def separate(start: int) -> FloatArray:
        estimates = analysis.estimates(job, start, directions, progress)
        strongest = (estimates**2).sum(2).argmax(0)  # eq. 10
        units = _unit_rows(estimates[strongest, np.arange(len(directions))])
        # The paper leaves the level open. Fit it to all channels: dividing by a sensor's gain fails if that is small.
        along = ((units @ analysis.tapered_frame(job, start)) * directions).sum(1)
        gains = ridge_solve((units @ units.T) * (directions @ directions.T), along)
        return gains[:, None] * units

    return render_images(job, model, analysis.framing, separate, span, progress)


def sensor_estimates(job: Job, model: Model, progress: Progress) -> FloatArray:
    """The paired estimates before selection, at each sensor's level: (sensors, sources, samples)."""

    def stacked(start: int) -> FloatArray:
        return np.concatenate(model.detail.estimates(job, start, model.directions, progress))

    rows = model.detail.framing.overlap_add(stacked, model.directions.size, slice(None), progress)
    return rows.reshape(*model.directions.T.shape, -1)


def _observe(components: FloatArray, frame: FloatArray, progress: Progress) -> Observations:
    """The directions of `components` (count, samples), by regressing `frame` (samples, channels) on them all.

    The paper correlates with each alone, but close components are not orthogonal. Each also enters in quadrature,
    which shows up those that mix two sources.
    """
    units = _unit_rows(components)
    rows = np.concatenate([units, units])
    for row in rows[len(units) :]:
        progress.check()
        row[:] = scipy.fft.irfft(-1j * scipy.fft.rfft(row), len(row))  # the Hilbert transform
    coefficients = ridge_solve(product(rows, rows.T, progress), rows @ frame, _RIDGE)
    directions, purities = ellipse_axes(complex_amplitudes(coefficients))
    return directions, observation_weights(np.einsum("kt,kt->k", components, components), purities)


def _unit_rows(rows: FloatArray) -> FloatArray:
    norms = np.sqrt(np.einsum("kt,kt->k", rows, rows, dtype=np.float64))
    return rows / np.maximum(norms, 1e-30)[:, None]
