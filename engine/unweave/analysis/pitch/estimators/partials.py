"""Spectral peak picking: the evidence that `ensemble` explains."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.frames import power_spectra
from unweave.core.arrays import FloatArray
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.resampling import resample

HOP_SECONDS = 0.02
_RATE = 11_000
_WINDOW = 1100  # samples: 100 ms
_FFT_SIZE = 4096
_HERTZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _RATE).astype(np.float32)
_LOWEST = 35  # hertz, of a peak
_HIGHEST = 5200
_PEAKS = 80  # in a frame
_RANGE = 10 ** (-55 / 20)  # of a frame's highest peak: weaker ones are ignored
_SIDE_LOBE = 0.06  # of a peak nearby: twice the Hann window's highest side lobe
_WHITENING = 0.15  # exponent: lets a bright instrument's upper partials count beside a dark one's lower ones
_ECHO_FRAMES = 15  # a peak that was louder so recently is taken for an echo


@dataclass(frozen=True, eq=False)
class Partials:
    hertz: FloatArray  # (frames, peaks)
    weights: FloatArray  # the same shape; a frame of clean tones sums to about 1, one of noise to nearly 0
    top: float  # hertz; nothing above this was looked at


def find_partials(samples: FloatArray, rate: int, *, echoes: bool) -> Partials:
    """Of (samples, channels). Frame k is centred on k times `HOP_SECONDS`. With `echoes`, dying peaks count less."""
    signals = np.array([resample(channel - channel.mean(), rate, _RATE) for channel in samples.T])
    centres = np.arange(0, signals.shape[1] + 1, round(HOP_SECONDS * _RATE))
    power = _WINDOW * power_spectra(signals, centres, _WINDOW, _FFT_SIZE) + 1e-12
    magnitudes = np.sqrt(power)
    logs = np.log(magnitudes)
    top = min(_HIGHEST, 0.48 * rate)
    is_peak = (magnitudes == ndimage.maximum_filter1d(magnitudes, 3)) & (_HERTZ > _LOWEST) & (top > _HERTZ)
    is_peak &= magnitudes > _RANGE * magnitudes.max(1, keepdims=True)
    is_peak &= magnitudes > _SIDE_LOBE * ndimage.maximum_filter1d(magnitudes, 25)
    whitened = is_peak * magnitudes / _envelope(power) ** _WHITENING
    frames = np.arange(len(power))[:, None]
    bins = np.argpartition(-whitened, _PEAKS)[:, :_PEAKS].clip(1, len(_HERTZ) - 2)
    offsets = parabolic_offset(logs[frames, bins - 1], logs[frames, bins], logs[frames, bins + 1], limit=0.5)

    heights = np.sqrt(whitened[frames, bins])
    noise_share = 2 * np.exp(_envelope(logs)[frames, bins] - logs[frames, bins])
    weights = heights * np.sqrt(np.maximum(1 - noise_share, 0))
    # Weights are shares of the loudest frame nearby, so that an echo after a chord counts for little.
    weights /= ndimage.maximum_filter1d(heights.sum(1), round(1 / HOP_SECONDS))[:, None] + 1e-3
    if echoes:
        recent = ndimage.maximum_filter(magnitudes, (_ECHO_FRAMES, 3), origin=(_ECHO_FRAMES // 2, 0))
        weights *= np.minimum(2 * (magnitudes / recent)[frames, bins] ** 2, 1)
    return Partials(((bins + offsets) * _RATE / _FFT_SIZE).astype(np.float32), weights, top)


def _envelope(spectra: FloatArray) -> FloatArray:
    """Means over triangular bands that widen with frequency, interpolated back to (frames, bins)."""
    centres = np.geomspace(60, _HERTZ[-1], 24)
    bands = np.maximum(0, 1 - abs(_HERTZ - centres[:, None]) / (150 + 0.35 * centres[:, None]))
    interpolation = np.array([np.interp(_HERTZ, centres, row) for row in np.eye(len(centres))], np.float32)
    return spectra @ (bands / bands.sum(1, keepdims=True)).T.astype(np.float32) @ interpolation
