"""Harmonic-percussive source separation (HPSS)."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import running_median
from unweave.dsp.spectrogram import Spectrogram

_WINDOW_MILLISECONDS = 80
_MEDIAN_SECONDS = 0.25  # longer than a drum's stroke
_MEDIAN_HERTZ = 120  # wider than a partial
_PEAK_PENALTY = 0.08  # how much a peak across frequency counts against a drum
_KICK_HERTZ = 150  # below this the penalty falls, since a kick drum rings as a peak


def percussive(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """The percussive part of (channels, samples), by median filtering (Fitzgerald, 2010).

    The paper weighs the two medians against each other. Here the mask keeps what rises over the median along time,
    and the median across frequency only holds back narrow peaks.
    """
    spectrogram = Spectrogram.of(signals, rate, _WINDOW_MILLISECONDS)
    magnitudes = np.sqrt(spectrogram.power)
    progress.check()
    held = running_median(magnitudes, round(_MEDIAN_SECONDS / spectrogram.stft.hop_seconds) | 1, 0)
    broad = running_median(magnitudes, round(_MEDIAN_HERTZ / spectrogram.hertz[1]) | 1, 1) ** 2
    penalty = _PEAK_PENALTY * (spectrogram.hertz / _KICK_HERTZ).clip(0.15, 1) ** 2
    progress.check()
    mask = (1 - (held / magnitudes) ** 1.5) * (1 + penalty) * broad / (broad + penalty * spectrogram.power)
    return spectrogram.masked(mask.clip(0, 1))
