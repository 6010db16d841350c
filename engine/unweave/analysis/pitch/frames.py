"""Feeding a published estimator with blocks of sound, and laying its answers on the 10 ms grid."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, frame_count
from unweave.dsp.resampling import resample

RATE = 8000
SIZE = 768  # samples in a frame: 96 ms
LOWEST, HIGHEST = 50.0, 2000.0  # hertz, of a pitch
_HOLD = 3  # rows of the grid that share one frame
_HOP = round(_HOLD * FRAME_SECONDS * RATE)
_MARGIN = 800  # samples on each side of a block, in which filters settle
_BLOCK = 16  # frames
_MOST_PITCHES = 6
_MOST_CHANNELS = 4

Found = list[tuple[float, float]]  # the hertz and the strength of each pitch in a frame


def excerpt(job: Job, start: float, count: int) -> FloatArray:
    """Principal components (components, count) at `RATE`, from `start` seconds, with silence beyond the recording.

    Estimators add up the components' powers. An average of the channels would cancel inverted copies.
    """
    rate, frames = job.recording.rate, job.recording.frames
    first, length = round(start * rate), -(-count * rate // RATE) + 1
    low, high = np.clip([first, first + length], 0, frames)
    samples = np.zeros((length, job.recording.channels))
    if high > low:
        inside = job.read(slice(low, high))
        samples[low - first : high - first] = inside - inside.mean(0, dtype=np.float64)
    powers, axes = np.linalg.eigh(samples.T @ samples)
    kept = axes[:, powers >= 0.01 * powers[-1]][:, -_MOST_CHANNELS:]
    return resample(samples @ kept, rate, RATE)[:count].T


def cut(block: FloatArray, step: int = 1) -> FloatArray:
    """Frames (frames, ..., size) of a block (..., samples) that holds every `step`th sample."""
    inner = block[..., _MARGIN // step : -_MARGIN // step]
    return np.moveaxis(sliding_window_view(inner, SIZE // step, axis=-1)[..., :: _HOP // step, :], -2, 0)


def analyse(job: Job, progress: Progress, find: Callable[[FloatArray, int], Iterator[Found]]) -> FramePitches:
    """`find(block, most)` yields at most `most` pitches for each frame that `cut` makes of the block."""
    rows, most = frame_count(job.recording.seconds), job.settings.sources or _MOST_PITCHES
    count = -(-rows // _HOLD)
    table = np.zeros((count, most, 2))
    with single_threaded_blas():
        for first in range(0, count, _BLOCK):
            start = (first * _HOLD + _HOLD // 2) * FRAME_SECONDS - (SIZE / 2 + _MARGIN) / RATE
            block = excerpt(job, start, (min(_BLOCK, count - first) - 1) * _HOP + SIZE + 2 * _MARGIN)
            for frame, found in enumerate(find(block, most), first):
                table[frame, : len(found)] = np.reshape(found, (-1, 2))
                progress.report((frame + 1) / count)
    return FramePitches(*(np.repeat(table[..., part], _HOLD, axis=0)[:rows] for part in range(2)))
