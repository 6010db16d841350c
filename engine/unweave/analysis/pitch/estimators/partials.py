"""The peaks of the spectrum, frame by frame: the evidence that `ensemble` explains."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from unweave.core.arrays import FloatArray
from unweave.dsp.resampling import resample

HOP_SECONDS = 0.02
_RATE, _HOP, _WINDOW, _SIZE = 11_000, 220, 1100, 4096
_LOWEST, _HIGHEST = 35, 5200  # hertz
_MOST = 80
_ECHO_HOPS = 15
_RANGE = 10 ** (-55 / 20)
_SIDE_LOBE = 0.06  # twice the highest of the Hann window's


@dataclass(frozen=True, eq=False)
class Partials:
    hertz: FloatArray  # (frames, peaks)
    weights: FloatArray  # the same shape; a frame of clean tones sums to about 1, one of noise to nearly 0
    top: float  # hertz; nothing above this was looked at


def find_partials(samples: FloatArray, rate: int, *, echoes: bool = False) -> Partials:
    """Of (frames, channels). Frame k is centred on k times `HOP_SECONDS`. With `echoes`, dying peaks count less."""
    levels, hertz = _magnitudes(samples, rate), fft.rfftfreq(_SIZE, 1 / _RATE).astype(np.float32)
    logs, top = np.log(levels), min(_HIGHEST, 0.48 * rate)
    is_peak = (levels == ndimage.maximum_filter1d(levels, 3)) & (hertz > _LOWEST) & (hertz < top)
    is_peak &= levels > np.maximum(_RANGE * levels.max(1)[:, None], _SIDE_LOBE * ndimage.maximum_filter1d(levels, 25))
    # Mild whitening lets a bright instrument's upper partials count beside a dark one's lower ones.
    whitened = is_peak * levels / _smoothed(levels**2, hertz) ** 0.15
    bins = np.argpartition(-whitened, _MOST)[:, :_MOST].clip(1, len(hertz) - 2)
    below, at, above = (np.take_along_axis(logs, bins + step, 1) for step in (-1, 0, 1))
    offsets = np.clip((below - above) / 2 / np.minimum(below - 2 * at + above, -1e-9), -0.5, 0.5)
    heights = np.sqrt(np.take_along_axis(whitened, bins, 1))
    noise = 2 * np.exp(np.take_along_axis(_smoothed(logs, hertz), bins, 1) - at)
    weights = heights * np.sqrt(np.maximum(1 - noise, 0))
    # Weights are shares of the loudest frame nearby, so that an echo after a chord counts for little.
    weights /= ndimage.maximum_filter1d(heights.sum(1), round(1 / HOP_SECONDS))[:, None] + 1e-3
    if echoes:
        recent = ndimage.maximum_filter(levels, (_ECHO_HOPS, 3), origin=(_ECHO_HOPS // 2, 0))
        weights *= np.take_along_axis(np.minimum(2 * (levels / recent) ** 2, 1), bins, 1)
    return Partials(((bins + offsets) * _RATE / _SIZE).astype(np.float32), weights, top)


def _magnitudes(samples: FloatArray, rate: int) -> FloatArray:
    taper, power = np.hanning(_WINDOW).astype(np.float32), np.float32(1e-12)
    for channel in samples.T:
        signal = np.pad(resample(channel - channel.mean(), rate, _RATE), (_WINDOW // 2, _WINDOW // 2))
        power = power + abs(fft.rfft(sliding_window_view(signal, _WINDOW)[::_HOP] * taper, _SIZE)) ** 2
    return np.sqrt(power)


def _smoothed(spectra: FloatArray, hertz: FloatArray) -> FloatArray:
    """Means over bands that widen with frequency."""
    centres = np.geomspace(60, hertz[-1], 24)
    bands = np.maximum(0, 1 - abs(hertz - centres[:, None]) / (150 + 0.35 * centres[:, None]))
    spread = np.array([np.interp(hertz, centres, row) for row in np.eye(len(centres))], np.float32)
    return spectra @ (bands / bands.sum(1, keepdims=True)).T.astype(np.float32) @ spread
