"""The spectral peaks that stand out of the noise: which harmonics a published estimator may count."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.pitch.frames import LOWEST, RATE, SIZE
from unweave.core.arrays import FloatArray, IntArray

_BINS = 4 * SIZE
_SIDE = 32  # independent bins on each side of a peak that give its noise floor
_QUIETEST = 1e-5  # power, where the whole recording has 1
_TAPER = np.hanning(SIZE)


@dataclass(frozen=True, eq=False)
class Peaks:
    hertz: FloatArray  # rising
    shares: FloatArray  # of the power of all the peaks

    def at(self, hertz: FloatArray) -> IntArray:
        """The index of the peak at each frequency, or -1. Neighbours push a peak by a few hertz, vibrato by more."""
        nearest = np.searchsorted((self.hertz[1:] + self.hertz[:-1]) / 2, hertz)
        return np.where(abs(self.hertz[nearest] - hertz) < 3 + 0.006 * hertz, nearest, -1)

    def harmonics_of(self, pitch: float) -> IntArray:
        """The indices of the peaks at multiples of `pitch`."""
        indices = self.at(np.arange(pitch, RATE / 2, pitch))
        return indices[indices >= 0]


def prominent_peaks(frame: FloatArray) -> Peaks | None:
    """Of a frame (channels, SIZE); None if it is silence or noise."""
    power = (abs(scipy.fft.rfft(frame * _TAPER, _BINS)) ** 2).sum(0)
    hertz = scipy.fft.rfftfreq(_BINS, 1 / RATE)
    total = power[hertz > 0.9 * LOWEST].sum()
    if total < _QUIETEST * _BINS * (_TAPER**2).sum() / 2:
        return None
    tops = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    # The taper's side lobes are 31 dB down.
    tops = tops[(hertz[tops] > 0.9 * LOWEST) & (power[tops] > 1e-3 * power.max())]
    # Rumble falls too steeply for a quartile to follow, so it is extrapolated from below the lowest pitch.
    rumble = np.median((power * hertz**2)[(hertz > 10) & (hertz < 30)]) / hertz[tops] ** 2
    heights = power[tops] / (np.maximum(_noise_floor(power)[tops], rumble / 4) + 1e-12 * total)
    # A peak is 1.5 independent bins wide. In noise, hardly one is 80 times the lower quartile.
    if 1.5 * _BINS / SIZE * power[tops[heights > 80]].sum() < 0.15 * total:
        return None
    tops = tops[heights > 10]
    before, top, after = np.log(power[tops + np.array([[-1], [0], [1]])] + 1e-12 * total)
    offsets = (before - after) / (before - 2 * top + after - 1e-12) / 2
    return Peaks((tops + offsets) * RATE / _BINS, power[tops] / power[tops].sum())


def is_pitch(shares: FloatArray, *, count_given: bool) -> bool:
    """Whether peaks with these shares, which no stronger pitch explains, are enough for one more."""
    least = 0.02 if len(shares) > 1 else 0.1
    return bool(shares.sum() > (least / 5 if count_given else least))


def _noise_floor(power: FloatArray) -> FloatArray:
    """The lower quartile on the louder side of each bin, so that the edge of a band of noise is no peak."""
    step = _BINS // SIZE
    sides = sliding_window_view(np.pad(power[::step], _SIDE, mode="reflect"), _SIDE + 1)
    quartiles = np.partition(sides, _SIDE // 4)[:, _SIDE // 4]
    return np.repeat(np.maximum(quartiles[:-_SIDE], quartiles[_SIDE:]), step)
