"""The two steps that all modal methods share: learning the sources' directions, and rendering their images."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.products import product
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.parallel import parallel_map, single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import direction_order
from unweave.core.values.notices import Notice
from unweave.core.values.results import Model
from unweave.methods.locating import locate
from unweave.methods.modal.clustering import cluster_directions

Observations = tuple[FloatArray, FloatArray]  # unit directions (components, channels), and their weights

MOST_GAIN = 2  # sources with more than this times the energy of their mixture are cancelling each other
_GAIN_SAMPLES = 50_000  # on which the gain of inversion is measured
_WORST_CONDITION = 20  # two stereo sources 6 degrees apart; beyond it, inversion mostly amplifies noise
_OBSERVED_FRAMES = 320  # enough to find the directions in
_IMPURITY = 0.005  # the loss of purity that halves a component's weight


def learn_model(
    job: Job, observe: Callable[[int], Observations], parameters: Mapping[str, Any], detail: object, progress: Progress
) -> Model:
    """A model with the user's directions, or else the centroids of `observe(start)` over frames that sound.

    `parameters` are reported, and hold the length of a "frame". If N is not given, the source counter supplies it.
    """
    if job.recording.channels < 2:
        raise RecordingError("Modes are grouped by direction, and one channel has none. Use two channels or more.")
    counted = None
    notices: tuple[Notice, ...] = ()
    if job.settings.directions:
        directions = np.array(job.settings.directions, float)
    else:
        if (count := job.settings.sources) is None:
            counted = locate(job, progress.part(0, 0.1))
            count = counted.count
            notices = counted.notices
        points, weights = _gather(job, Framing(job.recording.frames, parameters["frame"]), observe, progress)
        with single_threaded_blas():
            directions = cluster_directions(points, weights, count, progress, [counted.directions] if counted else [])
        directions = directions[direction_order(directions)]
        if len(directions) < count:
            text = f"The modes lie in too few directions for {count} sources, so the result has {len(directions)}."
            notices += (Notice("fewer-sources", text),)
    progress.report(1)
    return Model(
        directions=directions,
        parameters={**parameters, "inversion": _can_invert(job, directions)},
        notices=notices,
        margins=counted.margins if counted else {},
        detail=detail,
    )


def render_images(
    job: Job, model: Model, framing: Framing, separate: Callable[[int], FloatArray], span: slice, progress: Progress
) -> FloatArray:
    """Float32 images (sources, samples, channels), from `separate(start)`: a frame's sources under its taper."""
    if model.parameters["inversion"]:  # the over-determined case: section 3.5 of the 2005 paper
        signals = product(np.linalg.pinv(model.directions.T), job.read(span, centred=True).T, progress)
    else:
        signals = framing.overlap_add(separate, len(model.directions), span, progress)
    images = np.empty((*signals.shape, job.recording.channels), np.float32)
    for image, signal, direction in zip(images, signals, model.directions.astype(np.float32), strict=True):
        progress.check()
        np.outer(signal, direction, out=image)
    return images


def read_frame(job: Job, span: slice) -> FloatArray:
    """(samples, channels) without DC, which would cost a mode. A constant channel becomes zero."""
    samples = job.read(span, centred=True)
    return samples * (samples != samples[0]).any(0)


def observation_weights(energies: FloatArray, purities: FloatArray) -> FloatArray:
    """Weights for clustering. They grow slower than amplitude, or one loud source would take two centroids."""
    # The two sources of a shared mode are seldom in phase, so it traces an ellipse, and its direction misleads.
    return energies**0.25 / (1 + (1 - purities) / _IMPURITY)


def _gather(job: Job, framing: Framing, observe: Callable[[int], Observations], progress: Progress) -> Observations:
    """The observations that have any weight, from frames spread evenly over those that sound."""
    sounding = []
    for start in framing.spread(16 * _OBSERVED_FRAMES):
        progress.check()
        samples = job.recording.samples[framing.span(start)]
        if not np.array_equal(samples[1:], samples[:-1]):
            sounding.append(start)
    starts = sounding[:: -(-len(sounding) // _OBSERVED_FRAMES)] if sounding else [0]
    frames = parallel_map(observe, starts, progress.part(0.1, 0.95, "Finding modes"))
    points, weights = map(np.concatenate, zip(*frames, strict=True))
    if not weights.any():
        raise RecordingError("No modes were found: the recording is almost all silence. Select a part that sounds.")
    return points[weights > 0], weights[weights > 0]


def _can_invert(job: Job, directions: FloatArray) -> bool:
    """Whether the mixing matrix has a usable left inverse. Sound that lies off its directions comes out too loud."""
    if len(directions) > job.recording.channels or np.linalg.cond(directions) > _WORST_CONDITION:
        return False
    samples = job.overview(_GAIN_SAMPLES, centred=True)
    return bool(((samples @ np.linalg.pinv(directions)) ** 2).sum() <= MOST_GAIN * (samples**2).sum())
