"""What the tracks show of the part in view, ready to draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from unweave import Progress
from unweave.views.listening import partial_boxes, pick_sound
from unweave.views.picks import DirectionPick, ModePick, NotePick, Pick
from unweave.views.spectrogram import PixelGrid, Spectrogram, painted, powers, spectrogram
from unweave.views.units import BoolArray, IntArray
from unweave.views.waveform import Excerpt, Outline
from unweave.workspace.state import Interval
from unweave_gui.common.theme import Look, Theme, rgb
from unweave_gui.common.worker import WorkerPool
from unweave_gui.document.derived import Derived
from unweave_gui.document.opened import Opened
from unweave_gui.document.picks import Picks, listening_range
from unweave_gui.document.recording import OpenRecording
from unweave_gui.document.result import Result
from unweave_gui.document.run import Run
from unweave_gui.document.view import View

_MOST_COLUMNS, _MOST_ROWS = 1400, 600
_FAINT = 0.25  # of the mix's power


@dataclass(frozen=True, eq=False)
class Picture:
    spectrogram: Spectrogram
    images: Mapping[int | None, IntArray]  # by lane number; the mix is None


class Pictures:
    def __init__(
        self, pool: WorkerPool, look: Look, recording: OpenRecording, result: Result, view: View, picks: Picks
    ) -> None:
        self._look, self._recording, self._result, self._view, self._picks = look, recording, result, view, picks
        moved = recording.replaced, result.filled, view.span.changed, view.pixels.changed
        restyled = view.band.changed, view.shading.changed, view.spectral_lanes.changed, look.changed
        add_worker = partial(pool.add_worker, "pictures", patient=True)
        self.outlines = Derived(add_worker(), self._outlines, *moved, eager=True, fluid=True, rest=40)
        self.picture = Derived(add_worker(), self._picture, *moved, *restyled, eager=True, fluid=True, rest=40)
        self.veil = Derived(
            add_worker(),
            self._veil,
            picks.changed,
            picks.awaits_sound.changed,
            self.picture.changed,
            eager=True,
            fluid=True,
        )
        self.all = self.outlines, self.picture, self.veil

    def _outlines(self) -> partial[dict[int | None, Outline]] | None:
        opened = self._recording.still
        view = self._view
        return partial(_outlines, opened, self._result.run, view.span.value, view.pixels.value[0]) if opened else None

    def _picture(self) -> partial[Picture] | None:
        if (opened := self._recording.still) is None:
            return None
        view = self._view
        columns, rows = self._view.pixels.value
        pixels = (min(columns, _MOST_COLUMNS), min(rows, _MOST_ROWS))
        shading = view.shading.value
        cells = PixelGrid.of(view.span.value, view.band.value, pixels, opened.recording.rate, shading.milliseconds)
        return partial(
            _picture, opened, self._result.run, cells, view.spectral_lanes.value, shading.depth, self._look.theme
        )

    def _veil(self) -> partial[tuple[PixelGrid, BoolArray]] | None:
        opened = self._recording.opened
        pick = self._picks.value
        picture = self.picture.value
        if opened and picture and pick and not (isinstance(pick, NotePick) or self._picks.awaits_sound.value):
            around = listening_range(self._view) if isinstance(pick, DirectionPick) else (0.0, 0.0)
            return partial(_veil, opened, pick, picture.spectrogram.cells, around)
        return None


def _outlines(opened: Opened, run: Run | None, span: Interval, columns: int, _: Progress) -> dict[int | None, Outline]:
    lanes = zip(run.lanes, run.stems.outlines(*span, columns), strict=False) if run else ()
    return dict([(None, opened.waveform.outline(*span, columns)), *lanes])


def _picture(
    opened: Opened,
    run: Run | None,
    cells: PixelGrid,
    lanes: frozenset[int],
    depth: float,
    theme: Theme,
    progress: Progress,
) -> Picture:
    levels = spectrogram(opened.waveform, run.stems if run else None, run.lanes if run else (), cells, progress)
    return picture_of(levels, lanes, depth, theme)


def picture_of(levels: Spectrogram, lanes: frozenset[int], depth: float, theme: Theme) -> Picture:
    """With images of these lanes too."""
    highest = max(int(levels.owners.max()), *levels.lanes, 0)
    inks = np.array([*(rgb(theme.source(number)) for number in range(highest + 1)), rgb(theme.muted)])
    paint = partial(painted, background=rgb(theme.plot), depth=depth)
    own = {number: paint(levels.lanes[number], inks[[number]], 0) for number in lanes if number in levels.lanes}
    return Picture(levels, dict([(None, paint(levels.decibels, inks, levels.owners)), *own.items()]))


def _veil(
    opened: Opened, pick: Pick, cells: PixelGrid, around: Interval, progress: Progress
) -> tuple[PixelGrid, BoolArray]:
    """The cells that hold little of what is picked."""
    if isinstance(pick, DirectionPick):
        sound = pick_sound(opened.recording, pick, around)
        picked = powers(Excerpt(sound.samples, cells.rate, sound.start), cells, progress)[0]
        return cells, picked <= _FAINT * powers(opened.waveform, cells, progress)[0]
    if not isinstance(pick, ModePick):
        return cells, ~pick.covers(cells.seconds[None], cells.hertz[:, None])
    veil = np.ones((cells.rows, cells.columns), bool)
    for box in partial_boxes(opened.recording, pick):
        (bottom, top), (left, right) = cells.nearest([box.start, box.end], [box.low, box.high])
        seen = (
            box.end > cells.start and box.start < cells.end and box.high > cells.band.low and box.low < cells.band.high
        )
        veil[bottom : top + 1, left : right + 1] &= not seen
    return cells, veil
