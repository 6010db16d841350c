"""Harmonic-percussive source separation (HPSS)."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import running_median
from unweave.dsp.spectrogram import Spectrogram

_DRUM_MILLISECONDS, _HELD_SECONDS, _PARTIAL_HERTZ = 80, 0.25, 120
_TONAL = 0.08  # how much a peak across frequency counts against a drum; less under the hertz at which kicks ring
_KICK_HERTZ = 150


def percussive(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """What rises over the median along time, and is no narrow peak across frequency (after Fitzgerald, 2010)."""
    spectrogram = Spectrogram.of(signals, rate, _DRUM_MILLISECONDS)
    magnitudes = np.sqrt(spectrogram.power)
    progress.check()
    held = running_median(magnitudes, round(_HELD_SECONDS / spectrogram.step) | 1, 0)
    broad = running_median(magnitudes, round(_PARTIAL_HERTZ / spectrogram.hertz[1]) | 1, 1) ** 2
    tonal = _TONAL * (spectrogram.hertz / _KICK_HERTZ).clip(0.15, 1) ** 2
    progress.check()
    mask = (1 - (held / magnitudes) ** np.float32(1.5)) * (1 + tonal) * broad / (broad + tonal * spectrogram.power)
    return spectrogram.masked(mask.clip(0, 1))
