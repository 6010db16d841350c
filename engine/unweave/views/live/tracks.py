"""The spectrogram and the waveforms of the last seconds, as columns that move to the left."""

from dataclasses import replace

import numpy as np

from unweave.core.progress import Progress
from unweave.dsp.stft import window_size
from unweave.views.live.passage import SHOWN_SECONDS, Passage
from unweave.views.spectrogram import NO_OWNER, FrequencyAxis, PixelGrid, Spectrogram, spectrogram
from unweave.views.waveform import Outline, outline_of

_COLUMNS = 400
_ROWS = 200
_STEP_SECONDS = SHOWN_SECONDS / _COLUMNS
_USUAL_MILLISECONDS = 64  # of the window
_SILENT_DECIBELS = -140.0
_LEAST_TOP_DECIBELS = -60.0  # a room's noise, with nothing louder in view, must not be drawn as if it were loud
_LEAST_PEAK = 0.03  # the same for the waveforms
_RESIDUAL = 0


class TrackTrail:
    """Lanes go by their numbers, and the mix by None."""

    def __init__(self, rate: int, band: FrequencyAxis, milliseconds: float | None) -> None:
        size = window_size(milliseconds or _USUAL_MILLISECONDS, rate)
        self._cells = PixelGrid(0.0, SHOWN_SECONDS, band, _ROWS, _COLUMNS, size, rate)
        self._done = 0  # columns since the start
        self._owners = np.full((_ROWS, _COLUMNS), NO_OWNER, np.int8)
        self._decibels: dict[int | None, np.ndarray] = {None: _silence()}  # against full scale
        self._extremes: dict[int | None, np.ndarray] = {}  # (low and high, columns)

    def seconds_wanted(self, now: float) -> float:
        """How long a passage that ends `now` must be, for the next update."""
        return min(now - self._done * _STEP_SECONDS, SHOWN_SECONDS) + self._cells.size / self._cells.rate

    def update(self, passage: Passage, progress: Progress) -> None:
        """Add the columns whose windows have come in whole."""
        last = int((passage.end - self._cells.size / self._cells.rate / 2) / _STEP_SECONDS)
        first = max(self._done, last - _COLUMNS, int(np.ceil(passage.mix.start / _STEP_SECONDS)))
        if last <= first:
            return
        cells = replace(self._cells, start=first * _STEP_SECONDS, end=last * _STEP_SECONDS, columns=last - first)
        numbers = (*passage.numbers, _RESIDUAL)
        new = spectrogram(passage.mix, passage.lanes, numbers, cells, progress, reference=1.0)
        steps = last - self._done
        self._owners = _moved(self._owners, steps, new.owners, NO_OWNER)
        levels: dict[int | None, np.ndarray] = dict([(None, new.decibels), *new.lanes.items()])
        self._decibels = {
            lane: _moved(self._decibels.get(lane), steps, values, _SILENT_DECIBELS) for lane, values in levels.items()
        }
        span = slice(*(round((time - passage.mix.start) * cells.rate) for time in (cells.start, cells.end)))
        extremes = {}
        for lane, excerpt in zip(levels, (passage.mix, *passage.lanes.excerpts), strict=True):
            outline = outline_of(excerpt.samples[span], excerpt.samples[span], cells.start, cells.end, cells.columns)
            extremes[lane] = _moved(self._extremes.get(lane), steps, np.array([outline.low, outline.high]), 0)
        self._extremes = extremes
        self._done = last

    def spectrogram(self, lanes: frozenset[int]) -> Spectrogram:
        """With the levels of these lanes."""
        top = max(self._decibels[None].max(), _LEAST_TOP_DECIBELS)
        own = {lane: self._decibels[lane] - top for lane in lanes if lane in self._decibels}
        return Spectrogram(self._cells, self._decibels[None] - top, self._owners, own)

    def outlines(self) -> dict[int | None, Outline]:
        """The mix at its true level, and the lanes scaled together so that the highest reaches 1."""
        peak = max((abs(values).max() for lane, values in self._extremes.items() if lane is not None), default=0)
        scale = 1 / max(peak, _LEAST_PEAK)
        return {
            lane: Outline(0.0, SHOWN_SECONDS, *(values if lane is None else scale * values))
            for lane, values in self._extremes.items()
        }


def _silence() -> np.ndarray:
    return np.full((_ROWS, _COLUMNS), _SILENT_DECIBELS, np.float32)


def _moved(old: np.ndarray | None, steps: int, new: np.ndarray, blank: float) -> np.ndarray:
    """A new array: the `old` columns, moved `steps` to the left, with the `new` ones at the right end."""
    moved = np.full((len(new), _COLUMNS), blank, new.dtype)
    if old is not None and steps < _COLUMNS:
        moved[:, :-steps] = old[:, steps:]
    moved[:, -new.shape[1] :] = new
    return moved
