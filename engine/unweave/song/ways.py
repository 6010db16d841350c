"""Ways to part any sound in two. Each gives the first part of (channels, frames); the second is what remains."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.song.cues import like_columns
from unweave.song.lead import MILLISECONDS
from unweave.song.sheet import Sheet, blurred

_COLUMNS_AT_ONCE = 64


def repeating(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Up to the median of the columns that are most like each (Rafii and Pardo, 2012)."""
    sheet = Sheet.of(signals, rate, MILLISECONDS)
    magnitudes = np.sqrt(sheet.power)
    like, usual = like_columns(sheet, magnitudes), np.empty_like(magnitudes)
    for first in range(0, len(like), _COLUMNS_AT_ONCE):
        progress.check()
        these = slice(first, first + _COLUMNS_AT_ONCE)
        usual[these] = np.sort(magnitudes[like[these]], axis=1)[:, like.shape[1] // 2]
    return sheet.masked(np.minimum(blurred(usual, 0.5, 0.5) / blurred(magnitudes, 0.5, 0.5), 1))
