"""The band that holds a block's energy, as a shorter signal, so that the cost does not grow with the rate."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct, next_fast_len

from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

_NARROWEST_HERTZ = 6000  # the width of the band, however little it leaves out
_WIDEST_HERTZ = 10000  # and however much
_LEFT_OUT = 2e-4  # the share of the energy that may lie above the band
_CROSSOVER = 0.08  # the share of the band that fades at an edge


def _padded_dct(signal: FloatArray, length: int) -> FloatArray:
    return dct(np.pad(signal, (0, length - len(signal)), mode="symmetric"), norm="ortho")


@dataclass(frozen=True)
class Band:
    """Coefficients `start` to `start + width` of a discrete cosine transform (DCT) of `length` samples."""

    length: int
    start: int
    width: int

    def extract(self, signals: FloatArray, progress: Progress) -> FloatArray:
        """The band of (signals, samples) as (signals, width). White noise keeps its power."""

        def band_of(signal: FloatArray) -> FloatArray:
            return idct(_padded_dct(signal, self.length)[self.start :][: self.width], norm="ortho")

        return np.array(parallel_map(band_of, list(signals), progress, quiet=True))

    def insert(self, narrow: FloatArray, signals: FloatArray, progress: Progress) -> None:
        """Replace the band of `signals` by `narrow`, fading at its edges so that they do not ring."""
        rising = np.minimum(np.arange(self.width, dtype=np.float32) / (_CROSSOVER * self.width), 1)
        weight = rising[::-1] * (rising if self.start else 1)

        def replace_in(row: int) -> None:
            signal = signals[row]
            coefficients = _padded_dct(signal, self.length)
            inside = coefficients[self.start :][: self.width]
            inside += weight * (dct(narrow[row], norm="ortho") - inside)
            progress.check()
            signal[:] = idct(coefficients, norm="ortho")[: len(signal)]

        parallel_map(replace_in, range(len(signals)), progress, quiet=True)


def busy_band(x: FloatArray, rate: int, progress: Progress) -> Band | None:
    """The band of x (channels, samples) that holds nearly all its energy, or None if that is most of the spectrum."""
    length = next_fast_len(x.shape[1], real=True)
    per_hertz = 2 * length / rate
    narrowest = round(_NARROWEST_HERTZ * per_hertz)
    if not 16 <= narrowest < 0.7 * length:
        return None
    below = _cumulative_energy(x, length, progress)
    needed = int(np.searchsorted(below, (1 - _LEFT_OUT) * below[-1]))
    width = min(max(needed, narrowest), round(_WIDEST_HERTZ * per_hertz))
    return _placed(below, next_fast_len(width, real=True))


def loudest_band(x: FloatArray, rate: float, hertz: float, progress: Progress) -> Band | None:
    """A band that is `hertz` wide, or None if that is most of the spectrum or only a few coefficients."""
    length = next_fast_len(x.shape[1], real=True)
    width = next_fast_len(round(2 * length * hertz / rate) + 1, real=True)
    return _placed(_cumulative_energy(x, length, progress), width) if width >= 256 else None


def _cumulative_energy(x: FloatArray, length: int, progress: Progress) -> FloatArray:
    energy = np.zeros(length)
    for channel in x:
        progress.check()
        energy += _padded_dct(channel - channel.mean(), length) ** 2
    return np.cumsum(energy)


def _placed(below: FloatArray, width: int) -> Band | None:
    """From 0 Hz up, unless most of the energy lies higher. `below` is the cumulative energy."""
    if width > 0.8 * len(below):
        return None
    mostly_above = below[width] < below[-1] / 4
    return Band(len(below), int(np.argmax(below[width:] - below[:-width])) if mostly_above else 0, width)
