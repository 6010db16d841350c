"""The second step of every modal method: the sources' images, from frames or by left inversion."""

from collections.abc import Callable

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.products import product
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.results import Model


def render_images(
    job: Job, model: Model, framing: Framing, tapered: Callable[[int], FloatArray], span: slice, progress: Progress
) -> FloatArray:
    """Float32 images (sources, frames, channels), from `tapered(start)`: a frame's signals under its taper."""
    if model.parameters["inversion"]:  # Aissa-El-Bey, Abed-Meraim and Grenier (2005), section 3.5
        samples = job.read(span, centred=True)
        signals = product(np.linalg.pinv(model.directions.T), samples.T, progress)
    else:
        signals = framing.overlap_add(tapered, len(model.directions), span, progress)
    images = np.empty((*signals.shape, job.recording.channels), np.float32)
    for image, signal, direction in zip(images, signals, model.directions.astype(np.float32), strict=True):
        progress.check()
        np.outer(signal, direction, out=image)
    return images
