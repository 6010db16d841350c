"""Waveform outlines at any zoom."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress

BUCKET = 256  # frames to one entry of a summary
_CHUNK = 4096 * BUCKET


@dataclass(frozen=True, eq=False)
class Outline:
    """The lowest and highest sample, over all channels, in equal steps from `start` to `end` seconds."""

    start: float
    end: float
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Audio (frames, channels) that begins at `start` seconds."""

    samples: FloatArray
    rate: int
    start: float

    @property
    def width(self) -> int:
        return int(self.samples.shape[1])

    def windows(self, seconds: FloatArray, size: int) -> FloatArray:
        centres = np.round((seconds - self.start) * self.rate).astype(int)
        windows = windows_of(self.samples, centres, size)[:, :, None]
        windows[(centres < 0) | (centres >= len(self.samples))] = 0
        return windows


@dataclass(frozen=True, eq=False)
class Waveform(Excerpt):
    """With a summary that makes wide views cheap."""

    low: FloatArray
    high: FloatArray

    @property
    def peak(self) -> float:
        return float(max(-self.low.min(), self.high.max()))

    def outline(self, start: float, end: float, columns: int) -> Outline:
        first, last = np.clip(np.round((np.array([start, end]) - self.start) * self.rate), 0, len(self.samples))
        if last <= first:
            return Outline(start, end, self.low[:0], self.high[:0])
        step = BUCKET if last - first > BUCKET * columns else 1
        span = slice(int(first) // step, -(-int(last) // step))
        low, high = (self.low[span], self.high[span]) if step > 1 else (self.samples[span],) * 2
        return outline_of(low, high, self.start + first / self.rate, self.start + last / self.rate, columns)


def outline_of(low: FloatArray, high: FloatArray, start: float, end: float, columns: int) -> Outline:
    """From the entries of a summary, or from samples (frames, channels) given twice."""
    edges = np.linspace(0, len(low), min(columns, len(low)), endpoint=False).astype(int) * (low.size // len(low))
    return Outline(start, end, np.minimum.reduceat(low.ravel(), edges), np.maximum.reduceat(high.ravel(), edges))


def summarise(samples: FloatArray, rate: int, start: float, progress: Progress) -> Waveform:
    lows, highs = [], []
    for first in range(0, len(samples), _CHUNK):
        progress.check()
        chunk = samples[first : first + _CHUNK].ravel()
        edges = np.arange(0, len(chunk), BUCKET * samples.shape[1])
        lows.append(np.minimum.reduceat(chunk, edges))
        highs.append(np.maximum.reduceat(chunk, edges))
    return Waveform(samples, rate, start, np.concatenate(lows), np.concatenate(highs))


def windows_of(samples: FloatArray, centres: IntArray, size: int) -> FloatArray:
    """A new array (centres, size, ...) from `samples` (frames, ...). A window at an end moves inwards."""
    flat = samples.reshape(len(samples), -1)
    flat = flat if len(flat) >= size else np.pad(flat, ((0, size - len(flat)), (0, 0)))
    firsts = np.clip(centres - size // 2, 0, len(flat) - size) * flat.shape[1]
    return sliding_window_view(flat.ravel(), size * flat.shape[1])[firsts].reshape(-1, size, *samples.shape[1:])
