"""The poles at each model order, over the spectrum. True modes stand as columns."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtGui import QHideEvent

from unweave.views.spectrogram import FrequencyAxis
from unweave.views.units import note_name
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot, Stroke, Table
from unweave_gui.drawing.ticks import Ticks, hertz_ticks, round_ticks

if TYPE_CHECKING:
    from unweave.views.stabilisation import Stabilisation

_KINDS = ("new", "stable in frequency", "stable")  # by stability
_DOT_SCALES = (0.6, 0.8, 1.0)  # by stability, so that colour is not the only sign
_DOT_PIXELS = (3.0, 5.0)  # the least and the most, for a stable pole
_KEY_ROOM = 0.16  # above the rows, as a share of them
_RANGE_DECIBELS = 80
_REACH_PIXELS = 8


def _order_ticks(rows: int, low: float, high: float, count: float) -> Ticks:
    return {at: f"{at:.0f}" for at in round_ticks(low, high, count) if 1 <= at <= rows and at % 1 == 0}


class StabilisationPlot(Plot):
    heading = "Stabilisation diagram"

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each row holds the poles of one L, and true modes stand as columns. Click a row to set L."
        super().__init__(document, look, "Stabilisation", purpose)
        self.shown: Stabilisation | None = None
        self.redraw_on(document.plot_data.stabilisation.changed)

    def draw(self) -> None:
        self.shown = diagram = self.document.plot_data.stabilisation.get()
        if diagram is None:
            self.say("Finding the poles of each L…" if self.document.plot_data.stabilisation.busy else "")
            return
        if not len(diagram.orders):
            self.say("Nothing oscillates here.")
            return
        top = (1 + _KEY_ROOM) * diagram.rows + 0.5
        bottom = Axis("Frequency (Hz)", hertz_ticks(self._band))
        self.set_frame((0, 1), (0, top), bottom, Axis("L (modes)", partial(_order_ticks, diagram.rows)))
        self._draw_spectrum(diagram)
        self._draw_order(self.document.choices.settings.modal.modes or diagram.order)
        self._draw_poles(diagram, top)

    def _draw_spectrum(self, diagram: "Stabilisation") -> None:
        heights = diagram.rows * (1 + diagram.spectrum_decibels / _RANGE_DECIBELS).clip(min=0)
        pen = self.pen(translucent(self.theme.muted, 0.5))
        self.marks.line(self._band.heights(diagram.spectrum_hertz), heights, pen)

    def _draw_order(self, order: int) -> None:
        self.marks.line([0, 1], [order, order], self.pen(self.theme.text))
        self.marks.text(f"L = {order}", self.chart.ranges[0][1], order, self.theme.text, anchor=(1, 1))

    def _draw_poles(self, diagram: "Stabilisation", top: float) -> None:
        across = self._band.heights(diagram.hertz)
        diameter = np.clip(0.8 * self.pixels_apart(0, 1), *_DOT_PIXELS)
        colours = self.theme.muted, self.theme.warning, self.theme.accent
        for stability, colour in enumerate(colours):
            own = diagram.stability == stability
            diameters = np.full(own.sum(), diameter * _DOT_SCALES[stability])
            self.marks.dots(across[own], diagram.orders[own], diameters, translucent(colour, 0.9))
        for kind, colour, x in zip(_KINDS, colours, (1, 0.5, 0), strict=True):
            self.marks.text(f"● {kind}", x, top, colour, anchor=(x, 0))

    def clicked(self, stroke: Stroke) -> None:
        if order := self._row_at(stroke.points[0][1]):
            self.document.choices.change_settings(modes=order)

    def hideEvent(self, event: QHideEvent) -> None:
        if (work := self.document.plot_data.stabilisation).busy:
            work.cancel()
            self.request_redraw()

    def caption(self) -> str:
        if (diagram := self.shown) is None:
            return ""
        if diagram.excerpt.is_ring:
            return f"The ring at {diagram.start:.2f} s. Columns are modes; click a row to set L"
        return f"The frame at {diagram.start + diagram.seconds / 2:.2f} s. Columns are modes; click a row to set L"

    def describe(self, x: float, y: float) -> str:
        if (diagram := self.shown) is None or not (order := self._row_at(y)):
            return ""
        in_row = np.flatnonzero(diagram.orders == order)
        pixels = self.pixels_apart(self._band.heights(diagram.hertz[in_row]) - x, 0)
        if pixels.min(initial=np.inf) > _REACH_PIXELS:
            hertz = float(self._band.hertz(x))
            level = np.interp(hertz, diagram.spectrum_hertz, diagram.spectrum_decibels)
            return f"L = {order}; the spectrum has {level:z.0f} dB at {hertz:.0f} Hz"
        pole = in_row[pixels.argmin()]
        frequency = f"{diagram.hertz[pole]:.1f} Hz ({note_name(diagram.hertz[pole])})"
        return f"L = {order}: {frequency}, damping {diagram.damping[pole]:z.1f}/s, {_KINDS[diagram.stability[pole]]}"

    def table(self) -> Table:
        return self.shown.table() if self.shown else {}

    def legend(self) -> dict[int, str]:
        return {}

    def to_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return self._band.heights(x), y

    def from_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return self._band.hertz(x), y

    def _row_at(self, y: float) -> int | None:
        return round(y) if self.shown and len(self.shown.orders) and 1 <= round(y) <= self.shown.rows else None

    @property
    def _band(self) -> FrequencyAxis:
        return self.shown.excerpt.band if self.shown else FrequencyAxis.whole(self.document.recording.rate)
