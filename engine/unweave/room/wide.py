"""`room` for large arrays: a few of the microphones are modelled, and the rest follow their masks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.directions import unit_directions
from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.core.recording import Recording
from unweave.core.results import SourceCount
from unweave.core.stft import istft, stft, window_size

MOST_CHANNELS = 8
_MILLISECONDS = 96


def narrowed(job: Job) -> Job:
    """The same work on evenly spread channels, which share the recording's memory."""
    some = slice(None, None, -(-job.recording.channels // MOST_CHANNELS))

    def locate(_: Job, progress: Progress) -> SourceCount:
        found = job.locate(progress)
        delays = None if found.delays is None else found.delays[:, some]
        return replace(found, directions=unit_directions(found.directions[:, some]), delays=delays)

    def choose() -> Callable[[], Recording]:
        recording = replace(job.recording, samples=job.recording.samples[:, some])
        return lambda: recording  # the cache would count a recording's samples as its own

    return replace(job, recording=job.remember("narrowed", choose)(), counter=locate)


def widened(images: FloatArray, samples: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Share out every channel of `samples` as the narrow `images` (sources, frames, channels) are."""
    size = window_size(_MILLISECONDS, rate)
    masks = np.array([sum(abs(stft(channel, size, size // 2)) ** 2 for channel in image.T) for image in images]) + 1e-20
    masks /= masks.sum(0)
    wide = np.empty((len(images), *samples.shape), np.float32)
    for index, channel in enumerate(samples.T):
        progress.check()
        wide[..., index] = istft(masks * stft(channel, size, size // 2), size, size // 2, len(samples))
    return wide
