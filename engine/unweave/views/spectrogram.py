"""A spectrogram of whatever part of time and frequency is in view."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import ArrayLike

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.stft import window_size

LOWEST_HERTZ = 40.0
RANGE_DECIBELS = 66.0
NO_OWNER = -1
_HIGHEST_HERTZ = 20_000.0
_SAMPLES_AT_ONCE = 1 << 19


class Audio(Protocol):
    """One signal or several, of the same channels."""

    @property
    def width(self) -> int:
        """Signals times channels."""

    def windows(self, seconds: FloatArray, size: int) -> FloatArray:
        """A new array (times, size, signals, channels), centred on these rising times; zero where there is no sound."""


@dataclass(frozen=True)
class FrequencyAxis:
    """A frequency axis, from height 0 at `low` hertz to height 1 at `high`."""

    low: float
    high: float
    log: bool = True

    @classmethod
    def whole(cls, rate: int, log: bool = True) -> "FrequencyAxis":
        return cls(LOWEST_HERTZ if log else 0.0, min(rate / 2, _HIGHEST_HERTZ), log)

    def heights(self, hertz: ArrayLike) -> FloatArray:
        if self.log:
            return np.log(np.maximum(hertz, 1e-3) / self.low) / np.log(self.high / self.low)
        return (np.asarray(hertz) - self.low) / (self.high - self.low)

    def hertz(self, heights: ArrayLike) -> FloatArray:
        up = np.asarray(heights)
        return self.low * (self.high / self.low) ** up if self.log else self.low + up * (self.high - self.low)


@dataclass(frozen=True)
class PixelGrid:
    """How a part of time and frequency is divided, and the length in frames of the window that measures it."""

    start: float
    end: float
    band: FrequencyAxis
    rows: int
    columns: int
    size: int
    rate: int

    @classmethod
    def of(
        cls,
        span: tuple[float, float],
        band: FrequencyAxis,
        pixels: tuple[int, int],
        rate: int,
        milliseconds: float | None = None,
    ) -> "PixelGrid":
        """Left to itself, the window shortens as the view closes in on time, and lengthens as it does on frequency."""
        (start, end), (columns, rows) = span, pixels
        milliseconds = milliseconds or min(np.clip(64e3 / (band.high - band.low), 64, 256), max(8, 150 * (end - start)))
        size = window_size(milliseconds, rate)
        useful = max(100, round(6 * (end - start) * rate / size))  # closer columns would show nothing new
        return cls(start, end, band, rows, min(columns, useful), size, rate)

    @property
    def seconds(self) -> FloatArray:
        return self.start + (np.arange(self.columns) + 0.5) * (self.end - self.start) / self.columns

    @property
    def hertz(self) -> FloatArray:
        return self.band.hertz((np.arange(self.rows) + 0.5) / self.rows)

    def nearest(self, seconds: ArrayLike, hertz: ArrayLike) -> tuple[IntArray, IntArray]:
        """The rows and columns of these points."""
        up = self.band.heights(hertz)
        along = (np.asarray(seconds) - self.start) / (self.end - self.start)
        rows, columns = np.clip(self.rows * up, 0, self.rows - 1), np.clip(self.columns * along, 0, self.columns - 1)
        return rows.astype(int), columns.astype(int)


@dataclass(frozen=True, eq=False)
class Spectrogram:
    cells: PixelGrid
    decibels: FloatArray  # (rows, columns), relative to the strongest point
    owners: IntArray  # the number of the strongest source, or NO_OWNER
    lanes: Mapping[int, FloatArray]  # each lane's own decibels, on the same scale


def spectrogram(
    mix: Audio,
    lanes: Audio | None,
    numbers: tuple[int, ...],
    cells: PixelGrid,
    progress: Progress,
    *,
    reference: float | None = None,
) -> Spectrogram:
    """`numbers` are those of the signals of `lanes`. The last is the residual's, which owns nothing.

    `reference` is the power of 0 dB, in place of that of the strongest point.
    """
    power = powers(mix, cells, progress)[0]
    parts = powers(lanes, cells, progress) if lanes else np.zeros((0, *power.shape), np.float32)
    owners = np.full(power.shape, NO_OWNER, np.int8)
    strongest = 0.02 * power  # what no source explains keeps the neutral colour
    for number, own in zip(numbers[:-1], parts, strict=False):
        owners[own > strongest] = number
        np.maximum(strongest, own, out=strongest)
    reference = reference or power.max()
    own_decibels = dict(zip(numbers, decibels_below(parts, reference), strict=True))
    return Spectrogram(cells, decibels_below(power, reference), owners, own_decibels)


def decibels_below(power: FloatArray, strongest: float) -> FloatArray:
    return 10 * np.log10(np.maximum(power / np.float32(max(strongest, 1e-30)), np.float32(1e-14)))


def painted(
    decibels: FloatArray,
    inks: FloatArray,
    owners: IntArray | int,
    background: FloatArray,
    depth: float = RANGE_DECIBELS,
) -> IntArray:
    """RGBA bytes (rows, columns, 4): each point in its owner's ink, fading to the background `depth` decibels down."""
    strength = np.linspace(0, 1, 256)[:, None, None]
    table = background + np.minimum(1.25 * strength**1.5, 1) * (inks - background)
    # The loudest points go on past their colour, away from the background, so that partials stand out.
    table += np.maximum(strength - 0.8, 0) * 1.6 * (255 - background - inks)
    opaque = np.pad(table.round().astype(np.uint8), [(0, 0), (0, 0), (0, 1)], constant_values=255)
    levels = (255 * np.clip(1 + decibels / np.float32(depth), 0, 1)).astype(np.uint8)
    return np.ascontiguousarray(opaque.view(np.uint32)[levels, owners, 0])[..., None].view(np.uint8)


def powers(audio: Audio, cells: PixelGrid, progress: Progress) -> FloatArray:
    """Shape (signals, rows, columns), summed over channels."""
    size, seconds = cells.size, cells.seconds
    edges = cells.band.hertz(np.linspace(0, 1, cells.rows + 1)) * size / cells.rate
    middles = np.minimum(cells.hertz * size / cells.rate, size // 2 - 1e-3)
    below = middles.astype(int)
    between = (middles % 1).astype(np.float32)[:, None]
    narrow = (np.diff(edges) < 1)[:, None]
    bins = edges.round().astype(int).clip(max=size // 2)
    step = max(1, _SAMPLES_AT_ONCE // (size * audio.width))

    def measure(first: int) -> FloatArray:
        power = window_powers(audio, seconds[first : first + step], size, bins[-1] + 2)
        pooled = np.maximum.reduceat(power, bins, axis=1)[:, :-1]
        return np.where(narrow, power[:, below] * (1 - between) + power[:, below + 1] * between, pooled)

    return np.ascontiguousarray(np.concatenate(parallel_map(measure, range(0, cells.columns, step), progress)).T)


def window_powers(audio: Audio, seconds: FloatArray, size: int, bins: int | None = None) -> FloatArray:
    """Shape (times, bins, signals)."""
    windows = audio.windows(seconds, size)
    flat = windows.reshape(len(windows), -1)  # numpy is slow along a short last axis
    flat *= (np.hanning(size) / size).astype(np.float32).repeat(audio.width)
    parts = scipy.fft.rfft(flat.reshape(windows.shape), axis=1)[:, :bins].view(np.float32)
    return np.einsum("tbsc,tbsc->tbs", parts, parts)
