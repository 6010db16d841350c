"""Ways to part any sound in two. Each gives the first part of (channels, frames); the second is what remains."""

import numpy as np

from unweave.analysis.song.cues import like_columns
from unweave.analysis.song.lead import MILLISECONDS
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import blurred
from unweave.dsp.spectrogram import Spectrogram

_COLUMNS_AT_ONCE = 64


def repeating(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Up to the median of the columns that are most like each (Rafii and Pardo, 2012)."""
    spectrogram = Spectrogram.of(signals, rate, MILLISECONDS)
    magnitudes = np.sqrt(spectrogram.power)
    like, usual = like_columns(spectrogram, magnitudes), np.empty_like(magnitudes)
    for first in range(0, len(like), _COLUMNS_AT_ONCE):
        progress.check()
        these = slice(first, first + _COLUMNS_AT_ONCE)
        usual[these] = np.sort(magnitudes[like[these]], axis=1)[:, like.shape[1] // 2]
    return spectrogram.masked(np.minimum(blurred(usual, 0.5, 0.5) / blurred(magnitudes, 0.5, 0.5), 1))
