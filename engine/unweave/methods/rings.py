"""The `rings` method: each struck object is the sum of its modes, and the click of the blows that it gets."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.rings.measuring import NO_STRIKE
from unweave.analysis.rings.objects import Objects, find_objects
from unweave.core.arrays import FloatArray
from unweave.core.damped import damped_sum
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.results import Model

_CLICK_SECONDS = (0.015, 0.03)  # after the onset: all that no mode explains goes to the object, and then fades


def learn(job: Job, progress: Progress) -> Model:
    if (objects := find_objects(job, progress)) is None:
        raise RecordingError(NO_STRIKE)
    titles = tuple(f"Object {number}" for number in range(1, len(objects.directions) + 1))
    return Model(directions=objects.directions, titles=titles, detail=objects)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    objects: Objects = model.detail
    first, last, _ = span.indices(job.recording.frames)
    mix = job.read(span, centred=True)
    sources = np.zeros((len(objects.directions), *mix.shape), np.float32)
    ends = [*(ring.onset for ring in objects.rings[1:]), job.recording.frames]
    for ring, owners, end in zip(objects.rings, objects.owners, ends, strict=True):
        start = max(ring.onset, first)
        if (length := min(end, last) - start) <= 0:
            continue
        progress.check()
        part = slice(start - first, start - first + length)
        for index in np.unique(owners[owners >= 0]):
            exponents = ring.exponents[owners == index]
            amplitudes = ring.amplitudes[owners == index] * np.exp(exponents * (start - ring.onset))[:, None]
            sources[index, part] = damped_sum(exponents, amplitudes, length)
        seconds = (start - ring.onset + np.arange(length) - ring.clipped) / job.recording.rate
        levels = (abs(ring.amplitudes[ring.is_struck]) ** 2).sum(1)
        shares = np.bincount(owners[ring.is_struck], levels / levels.sum(), len(sources))
        click = np.interp(seconds, _CLICK_SECONDS, (1, 0))[:, None] * (mix[part] - sources[:, part].sum(0))
        sources[:, part] += shares[:, None, None].astype(np.float32) * click.astype(np.float32)
    return sources
