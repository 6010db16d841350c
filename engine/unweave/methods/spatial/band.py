"""The band that holds a block's energy, as a shorter signal, so that the cost does not grow with the rate."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_NARROWEST_HZ, _WIDEST_HZ = 6000, 10000
_LEFT_OUT = 2e-4  # share of the energy
_CROSSOVER = 0.08  # share of the band


def _cosines(signal: FloatArray, length: int) -> FloatArray:
    return scipy.fft.dct(np.pad(signal, (0, length - len(signal)), mode="symmetric"), norm="ortho")


@dataclass(frozen=True)
class Band:
    """Coefficients `start` to `start + width` of a cosine transform of `length` frames."""

    length: int
    start: int
    width: int

    def extract(self, signals: FloatArray, progress: Progress) -> FloatArray:
        """The band of (signals, frames) as (signals, width). White noise keeps its power."""
        rows = []
        for signal in signals:
            progress.check()
            rows.append(scipy.fft.idct(_cosines(signal, self.length)[self.start :][: self.width], norm="ortho"))
        return np.array(rows)

    def insert(self, narrow: FloatArray, signals: FloatArray, progress: Progress) -> None:
        """Replace the band of `signals` by `narrow`, fading at its edges so that they do not ring."""
        edge = _CROSSOVER * self.width
        rising = np.minimum(np.arange(self.width, dtype=np.float32) / edge, 1)
        weight = rising[::-1] * (rising if self.start else 1)
        for signal, better in zip(signals, narrow, strict=True):
            progress.check()
            cosines = _cosines(signal, self.length)
            inside = cosines[self.start :][: self.width]
            inside += weight * (scipy.fft.dct(better, norm="ortho") - inside)
            progress.check()
            signal[:] = scipy.fft.idct(cosines, norm="ortho")[: len(signal)]


def busy_band(x: FloatArray, rate: int, progress: Progress) -> Band | None:
    """The band of x (channels, frames) that deserves the effort, or None if that is nearly all of it."""
    length = scipy.fft.next_fast_len(x.shape[1], real=True)
    per_hz = 2 * length / rate
    narrowest, widest = round(_NARROWEST_HZ * per_hz), round(_WIDEST_HZ * per_hz)
    if not 16 <= narrowest < 0.7 * length:
        return None
    below = _energy_below(x, length, progress)
    needed = int(np.searchsorted(below, (1 - _LEFT_OUT) * below[-1]))
    width = scipy.fft.next_fast_len(min(max(needed, narrowest), widest), real=True)
    return _placed(below, width)


def loudest_band(x: FloatArray, rate: float, hertz: float, progress: Progress) -> Band | None:
    """Of this width, or None if that is nearly all or nearly nothing."""
    length = scipy.fft.next_fast_len(x.shape[1], real=True)
    width = scipy.fft.next_fast_len(round(2 * length * hertz / rate) + 1, real=True)
    return _placed(_energy_below(x, length, progress), width) if width >= 256 else None


def _energy_below(x: FloatArray, length: int, progress: Progress) -> FloatArray:
    energy = np.zeros(length)
    for channel in x:
        progress.check()
        energy += _cosines(channel - channel.mean(), length) ** 2
    return np.cumsum(energy)


def _placed(below: FloatArray, width: int) -> Band | None:
    if width > 0.8 * len(below):
        return None
    mostly_above = below[width] < below[-1] / 4
    return Band(len(below), int(np.argmax(below[width:] - below[:-width])) if mostly_above else 0, width)
