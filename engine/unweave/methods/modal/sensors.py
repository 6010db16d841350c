"""Sources from components found in each sensor alone (Aissa-El-Bey, Abed-Meraim and Grenier, 2005, 3.3 and 3.4)."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.modes import principal_axes
from unweave.analysis.modes.products import product
from unweave.analysis.modes.vandermonde import ridge_solve
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.modal.grouping import nearest
from unweave.methods.modal.learning import Votes, learn_model, vote_weights
from unweave.methods.modal.reading import read_frame
from unweave.methods.modal.rendering import render_images

_TINY = 1e-30
_RIDGE = 0.01  # between components of energy 1, which may be nearly alike


@dataclass(frozen=True, eq=False)
class SensorAnalysis:
    """A recording cut into frames, and each sensor's frame into components.

    `components(start, sensor)` has shape (count, length), under the frame's taper.
    `key` names the analysis and all its settings, for the cache.
    """

    job: Job
    framing: Framing
    key: Hashable
    components: Callable[[int, int], FloatArray]

    def learn(self, parameters: Mapping[str, Any], detail: object, progress: Progress) -> Model:
        """Cluster the components of all sensors at once, so that a centroid pairs one source's estimates."""

        def votes(start: int) -> Votes:
            frame = self._tapered_frame(start)
            sensors = [_votes(self.components(start, sensor), frame, progress) for sensor in range(frame.shape[1])]
            return np.concatenate([points for points, _ in sensors]), np.concatenate([say for _, say in sensors])

        def remembered(start: int) -> Votes:
            return self.job.remember(("modal votes", self.key, start), lambda: votes(start))

        return learn_model(self.job, self.framing, remembered, parameters, detail, progress)

    def render(self, model: Model, span: slice, progress: Progress) -> FloatArray:
        """Images (sources, frames, channels) of each source's most energetic estimate, frame by frame."""

        def separate_frame(start: int) -> FloatArray:
            frame = self._tapered_frame(start)
            estimates = self._frame_estimates(start, frame, model.directions, progress)
            strongest = (estimates**2).sum(2).argmax(0)  # eq. 10
            return _at_true_level(estimates[strongest, np.arange(len(strongest))], model.directions, frame)

        return render_images(self.job, model, self.framing, separate_frame, span, progress)

    def estimates(self, model: Model, progress: Progress) -> FloatArray:
        """Each source as each sensor's components give it, before selection: (sensors, sources, frames)."""
        shape = self.job.recording.channels, len(model.directions)

        def stacked(start: int) -> FloatArray:
            frame = self._tapered_frame(start)
            return np.concatenate(self._frame_estimates(start, frame, model.directions, progress))

        return self.framing.overlap_add(stacked, shape[0] * shape[1], slice(None), progress).reshape(*shape, -1)

    def _frame_estimates(self, start: int, frame: FloatArray, directions: FloatArray, progress: Progress) -> FloatArray:
        estimates = np.zeros((frame.shape[1], len(directions), len(frame)))
        for sensor, own in enumerate(estimates):
            progress.check()
            components = self.components(start, sensor)
            labels = nearest(_votes(components, frame, progress)[0], directions)
            own[:] = (labels == np.arange(len(directions))[:, None]) @ components
        return estimates

    def _tapered_frame(self, start: int) -> FloatArray:
        return read_frame(self.job, self.framing.span(start)) * self.framing.taper(start)[:, None]


def _votes(components: FloatArray, frame: FloatArray, progress: Progress) -> Votes:
    """Directions by correlation with the channels of `frame`, less what the other components explain.

    Each component also enters in quadrature, which shows those that mix two sources.
    """
    units = _unit_rows(components)
    rows = np.concatenate([units, _quadrature(units, progress)])
    in_phase, turned = np.split(ridge_solve(product(rows, rows.T, progress), rows @ frame, _RIDGE), 2)
    directions, purities = principal_axes(in_phase - 1j * turned)
    return directions, vote_weights(np.einsum("kt,kt->k", components, components), purities)


def _quadrature(rows: FloatArray, progress: Progress) -> FloatArray:
    """The Hilbert transform of each row."""
    turned = np.empty_like(rows)
    for row, out in zip(rows, turned, strict=True):
        progress.check()
        out[:] = scipy.fft.irfft(-1j * scipy.fft.rfft(row), len(row))
    return turned


def _unit_rows(rows: FloatArray) -> FloatArray:
    norms = np.sqrt(np.einsum("kt,kt->k", rows, rows, dtype=np.float64))
    units: FloatArray = rows / np.maximum(norms, _TINY)[:, None]
    return units


def _at_true_level(signals: FloatArray, directions: FloatArray, frame: FloatArray) -> FloatArray:
    """`signals` scaled so that their images best fit `frame`. Dividing by a sensor's gain fails where that is small."""
    units = _unit_rows(signals)
    gains = ridge_solve((units @ units.T) * (directions @ directions.T), ((units @ frame) * directions).sum(1))
    return gains[:, None] * units
