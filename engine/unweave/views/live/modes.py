"""The modes of the newest frame, and those of the last seconds behind them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unweave.analysis.modes.draft import draft_modes
from unweave.analysis.modes.esprit import Modes
from unweave.analysis.modes.sizes import ModalSizes, automatic_frame, mode_limits, window_limits
from unweave.analysis.modes.trust import pole_trust
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.views.live.passage import SHOWN_SECONDS, Passage
from unweave.views.modes import ModeView
from unweave.views.owners import owners_at

_USUAL_MODES = 12  # the search for a knee takes too long to repeat, and these hold the strong partials of a few sources
_FADE_SECONDS = 2.5
_SPACING_SECONDS = 0.2  # between the older frames that are kept; all of them would be too many dots to draw
_MARGIN = 240  # samples on either side of a frame, in which the decimation's filter rings out


class _Frame(NamedTuple):
    start: float
    modes: Modes
    trust: FloatArray
    owners: IntArray


def live_sizes(rate: int, modes: int | None, window: int | None) -> ModalSizes:
    """The given L and D, held to their limits, since they may have been chosen for a short clip."""
    total = round(SHOWN_SECONDS * rate)
    window = int(np.clip(window or automatic_frame(total, rate) // 2, *window_limits(total, rate)))
    return ModalSizes(int(np.clip(modes or _USUAL_MODES, *mode_limits(total, rate, window))), window, 2 * window)


class ModeTrail:
    def __init__(self, rate: int, sizes: ModalSizes) -> None:
        self._rate = rate
        self._sizes = sizes
        self._frames: list[_Frame] = []

    @property
    def seconds_wanted(self) -> float:
        return (self._sizes.frame + 2 * _MARGIN + 1) / self._rate

    def update(self, passage: Passage, progress: Progress) -> ModeView | None:
        """None if all has been silent for as long as modes take to fade."""
        now = passage.end - (self._sizes.frame + _MARGIN) / self._rate
        frames = [frame for frame in self._frames if 0 < now - frame.start < _FADE_SECONDS]
        if len(frames) > 1 and frames[-1].start - frames[-2].start < _SPACING_SECONDS:
            frames.pop()
        if newest := self._analyse(passage, now, progress):
            frames.append(newest)
        self._frames = frames
        if not frames:
            return None
        starts, modes, trust, owners = zip(*frames, strict=True)
        ages = now - np.array(starts)
        freshness = (1 - ages / _FADE_SECONDS).repeat([len(each.poles) for each in modes])
        shown_starts = tuple(SHOWN_SECONDS - ages - self._sizes.frame / self._rate)
        return ModeView(
            self._rate, 1.0, self._sizes, shown_starts, modes, np.concatenate(trust), np.concatenate(owners), freshness
        )

    def _analyse(self, passage: Passage, start: float, progress: Progress) -> _Frame | None:
        sizes = self._sizes
        if (job := passage.newest(sizes.frame + 2 * _MARGIN)) is None:
            return None
        found = draft_modes(job, _MARGIN, sizes, progress)
        trust = pole_trust(found, job.read(slice(_MARGIN, -_MARGIN)))
        owners = np.zeros(len(trust), int)
        if passage.numbers:
            middles = np.full(len(trust), start + sizes.frame / self._rate / 2)
            hertz = abs(np.angle(found.poles)) * self._rate / (2 * np.pi)
            owners = owners_at(passage.lanes, passage.numbers, self._rate, middles, hertz[:, None], progress)
        # A job brings each frame to level 1, and frames must be comparable.
        level = job.recording.level
        found = replace(found, amplitudes=found.amplitudes * level, energies=found.energies * level**2)
        return _Frame(start, found, trust, owners)
