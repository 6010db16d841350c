"""The spectrogram of the mix, each point in the colour of the source that owns it, or that of one lane."""

import numpy as np
from numpy.typing import ArrayLike

from unweave.views.spectrogram import NO_OWNER, FrequencyAxis
from unweave.views.units import FloatArray
from unweave.workspace.lessons import Zoom
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Tool
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.labels import Point
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import Stroke, Table
from unweave_gui.drawing.ticks import hertz_ticks
from unweave_gui.tracks.lane_marks import draw_lane_marks, lane_legend
from unweave_gui.tracks.spectral_plot import SpectralPlot


class SpectrogramPlot(SpectralPlot):
    runs_live = True

    def __init__(self, document: Document, look: Look, lane: int | None = None) -> None:
        super().__init__(document, look, "Spectrogram" if lane is None else f"Spectrogram of lane {lane}", lane)
        self.redraw_on(document.view.band.changed)
        if lane is None:
            self.hovered.connect(lambda reading: None if reading else document.view.pointer.set(None))
        else:
            self.redraw_on(document.choices.lanes_changed, document.result.changed)

    def heights(self, hertz: ArrayLike) -> FloatArray:
        return self.document.view.band.value.heights(hertz)

    def hertz_at(self, heights: ArrayLike) -> FloatArray:
        return self.document.view.band.value.hertz(heights)

    def draw(self) -> None:
        band = self.document.view.band.value
        self.set_heights((0, 1), Axis("Frequency (Hz)", hertz_ticks(band)))
        if not self.document.recording.is_running and self._draw_picture(self.marks):
            self.draw_pick()
        if self.lane is not None:
            draw_lane_marks(self, self.lane)

    def draw_moving(self, marks: Layer) -> None:
        self._draw_picture(marks)

    def _draw_picture(self, marks: Layer) -> bool:
        """Whether there is one for this axis."""
        band = self.document.view.band.value
        picture = self.document.pictures.picture.value
        if picture is None or self.lane not in picture.images or picture.spectrogram.cells.band.log != band.log:
            return False
        marks.image(picture.images[self.lane], self.extent(picture.spectrogram.cells))
        return True

    def zoom(self, factor: float, around: Point, *, upright: bool = False) -> None:
        """In frequency with Alt, or over the ticks."""
        if upright or around[0] < self.document.view.span.value[0]:
            self.document.view.zoom_band(factor, around[1])
        else:
            super().zoom(factor, around)

    def zoom_to(self, zoom: Zoom) -> None:
        super().zoom_to(zoom)
        if zoom.y:
            self.document.view.look_at_band(*zoom.y)

    def present_zoom(self) -> Zoom | None:
        zoom = super().present_zoom()
        band = self.document.view.band.value
        if band == FrequencyAxis.whole(self.document.recording.rate, band.log):
            return zoom
        return Zoom(self.lesson_name, zoom.x if zoom else None, (round(band.low, 1), round(band.high, 1)))

    def pan(self, x: float, y: float) -> None:
        super().pan(x, y)
        self.document.view.zoom_band(1, shift=y)

    def dragged(self, stroke: Stroke) -> None:
        if stroke.points[0][0] >= self.document.view.span.value[0]:
            super().dragged(stroke)
        elif not stroke.done:
            self.pan(0, stroke.points[-2][1] - stroke.points[-1][1])

    def legend(self) -> dict[int, str]:
        return lane_legend(self, self.lane)

    def table(self) -> Table:
        if (picture := self.document.pictures.picture.value) is None:
            return {}
        levels = picture.spectrogram
        hertz, seconds = np.meshgrid(levels.cells.hertz, levels.cells.seconds, indexing="ij")
        own = levels.decibels if self.lane is None else levels.lanes.get(self.lane, levels.decibels)
        owners = {"source": levels.owners.clip(0).ravel()} if self.lane is None else {}
        return {"seconds": seconds.ravel(), "hertz": hertz.ravel(), "decibels": own.ravel(), **owners}

    def describe(self, x: float, y: float) -> str:
        document = self.document
        hertz = float(self.hertz_at(y))
        if (picture := document.pictures.picture.value) is None:
            return ""
        if self.lane is None and document.layout.lens.value and document.layout.tool.value is Tool.LOOP:
            document.view.pointer.set((x, hertz))
        levels = picture.spectrogram
        run = document.result.run
        cell = levels.cells.nearest(x, hertz)
        own = levels.decibels if self.lane is None else levels.lanes.get(self.lane, levels.decibels)
        owned = run and self.lane is None and levels.owners[cell] != NO_OWNER
        source = f", {run.title(int(levels.owners[cell]), document.choices.state)}" if run and owned else ""
        return f"{document.recording.time_text(x)}, {hertz:.0f} Hz, {own[cell]:z.0f} dB{source}"
