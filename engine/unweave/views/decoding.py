"""The spectrogram of a file that is still being decoded."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.stft import window_size
from unweave.views.spectrogram import FrequencyAxis, PixelGrid, decibels_below, powers
from unweave.views.waveform import Excerpt

_COLUMNS = 900  # of the finished picture
_ROWS = 200
_SECONDS_BETWEEN = 0.3  # two pictures
_LEAST_SECONDS = 20  # before that, the length that is expected is a wild guess


@dataclass(frozen=True, eq=False)
class DecodedSoFar:
    band: FrequencyAxis
    decibels: FloatArray  # (rows, columns), from the start to `reached` seconds
    reached: float
    expected: float


class DecodingWatcher:
    """A decoder's `Watcher` that hands `show` a longer picture a few times a second, and none of a quick file."""

    def __init__(self, show: Callable[[DecodedSoFar], None]) -> None:
        self._show = show
        self._shown_at = time.monotonic()
        self._reached = 0.0
        self._step = 0.0
        self._powers = list[FloatArray]()

    def __call__(self, samples: FloatArray, rate: int, expected: float) -> None:
        if time.monotonic() - self._shown_at < _SECONDS_BETWEEN or len(samples) < _LEAST_SECONDS * rate:
            return
        self._step = self._step or max(expected, len(samples) / rate, 1) / _COLUMNS
        if columns := int((len(samples) / rate - self._reached) / self._step):
            start = self._reached
            self._reached = self._reached + columns * self._step
            band = FrequencyAxis.whole(rate)
            cells = PixelGrid(start, self._reached, band, _ROWS, columns, window_size(46, rate), rate)
            self._powers.append(powers(Excerpt(samples, rate, 0.0), cells, Progress())[0])
            power = np.nan_to_num(np.concatenate(self._powers, axis=1), posinf=0)
            self._show(
                DecodedSoFar(band, decibels_below(power, power.max()), self._reached, max(expected, self._reached))
            )
            self._shown_at = time.monotonic()
