"""A time plot with frequency upwards, in which patches are picked."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from unweave.views.picks import PatchPick
from unweave.views.spectrogram import PixelGrid
from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look, rgb, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Tool
from unweave_gui.drawing.layer import Extent, Layer
from unweave_gui.drawing.plot import DASHED, Stroke
from unweave_gui.tracks.patches import patch_of
from unweave_gui.tracks.time_plot import TimePlot

_TEETH_SHOWN = 16


class SpectralPlot(TimePlot):
    """A subclass gives `heights` and `hertz_at`."""

    def __init__(self, document: Document, look: Look, name: str, lane: int | None = None) -> None:
        super().__init__(document, look, name, lane)
        self.follow_data(document.pictures.picture.changed)
        self.redraw_on(document.pictures.veil.changed, document.picks.changed)

    def heights(self, hertz: ArrayLike) -> FloatArray:
        raise NotImplementedError

    def hertz_at(self, heights: ArrayLike) -> FloatArray:
        raise NotImplementedError

    def extent(self, cells: PixelGrid) -> Extent:
        bottom, top = self.heights([cells.band.low, cells.band.high]).tolist()
        return cells.start, cells.end, bottom, top

    def draw_pick(self) -> None:
        """All but what is picked fades."""
        pick = self.document.picks.value
        veiled = self.document.pictures.veil.value
        if isinstance(pick, PatchPick) and pick.lane not in (None, self.lane):
            return
        if veiled:
            cells, veil = veiled
            pixels = np.empty((*veil.shape, 4), np.uint8)
            pixels[..., :3] = rgb(self.theme.plot)
            pixels[..., 3] = veil * np.uint8(170)
            self.marks.image(pixels, self.extent(cells))
        if isinstance(pick, PatchPick):
            self._outline(self.marks, pick, teeth=1)

    def _outline(self, marks: Layer, patch: PatchPick, teeth: int) -> None:
        for corners in patch.polygons:
            seconds, hertz = np.array([*corners, corners[0]]).T
            marks.line(seconds, self.heights(np.maximum(hertz, 1)), self.pen(self.theme.text))
        for seconds, hertz in (np.array(comb).T for comb in patch.combs):
            for k in range(1, teeth + 1):
                marks.line(seconds, self.heights(k * hertz), self.pen(translucent(self.theme.text, k**-0.4), 1, DASHED))

    @property
    def drags_turns(self) -> bool:
        return self.document.layout.tool.value is Tool.LOOP

    def _tool(self, stroke: Stroke) -> Tool:
        return Tool.BOX if stroke.shift else self.document.layout.tool.value

    def clicked(self, stroke: Stroke) -> None:
        """The brush dabs, and the comb takes a steady pitch through the loop or the view."""
        tool = self._tool(stroke)
        view = self.document.view
        if tool is Tool.COMB:
            stroke = replace(
                stroke, points=[(time, stroke.points[0][1]) for time in view.loop.value or view.span.value]
            )
        self.dragged(stroke) if tool in (Tool.BRUSH, Tool.COMB) else super().clicked(stroke)

    def dragged(self, stroke: Stroke) -> None:
        if (tool := self._tool(stroke)) is Tool.LOOP:
            super().dragged(stroke)
            return
        recording, picks = self.document.recording, self.document.picks
        limits = recording.seconds, recording.rate / 2
        if patch := patch_of(tool, np.array(stroke.points), self.chart.to_pixels, self.hertz_at, limits, self.lane):
            self._outline(self.sketch, patch, _TEETH_SHOWN)
            before = picks.value
            adds = stroke.control or tool is Tool.BRUSH
            if adds and isinstance(before, PatchPick) and before.lane == self.lane:
                patch = before.joined(patch)
            if stroke.done:
                picks.point_at(patch)
