"""The pole map of a struck object: each mode's frequency against its decay time, with standard errors."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtGui import QPen

from unweave import Mode
from unweave.views.strikes import StrikeView
from unweave.views.units import FloatArray
from unweave.workspace.lessons import Zoom
from unweave_gui.common.theme import Look, translucent
from unweave_gui.common.wording import plural
from unweave_gui.document.document import Document
from unweave_gui.document.strikes import LOWEST_HERTZ, T60_LIMITS
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.chart import Chart
from unweave_gui.drawing.items import Range
from unweave_gui.drawing.plot import DOTTED, Stroke
from unweave_gui.drawing.ticks import marked
from unweave_gui.plots.strike_plot import FAINT, StrikePlot
from unweave_gui.widgets.command import Command

_MARGIN = 0.33  # decades around the measured modes: room to drag one by an octave
_MOST_ZOOM = 1e7  # a clean ring gives its frequency to a part in ten million
_ERRORS_SHOWN = 3  # on either side of a mode that is zoomed to
_LEAST = 1e-6  # stands in for the end of an error bar that reaches below zero
_ROUND_VALUES = [digit * 10.0**power for digit in (1, 3) for power in range(-3, 6)]
_TICKS = marked(
    {float(np.log10(value)): f"{value:g}" for value in _ROUND_VALUES},
    lambda place: 10**place,
    np.log10,
)


class DecayMap(StrikePlot):
    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each dot is a mode of the strike: click to hear it, drag to change it, double-click for its errors."
        super().__init__(document, look, "Strike modes", purpose)

    def make_chart(self) -> Chart:
        chart = super().make_chart()
        chart.most_zoom = _MOST_ZOOM
        return chart

    def to_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return np.log10(np.maximum(x, _LEAST)), np.log10(np.maximum(y, _LEAST))

    def from_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return np.power(10.0, x), np.power(10.0, y)

    def places(self, modes: Sequence[Mode]) -> tuple[FloatArray, FloatArray]:
        return self.to_axes([mode.hertz for mode in modes], [mode.t60 for mode in modes])

    def draw_frame(self, shown: StrikeView) -> None:
        measured = self.places([mode for strike in shown.ringing.strikes for mode in strike.modes])
        across, up = map(_whole_range, measured, self.places(shown.modes))
        self.set_frame(across, up, Axis("Frequency (Hz)", _TICKS, grid=True), Axis("T60 (s)", _TICKS, grid=True))
        self._error_bars(shown.others, self.pen(translucent(self.theme.muted, 2 * FAINT)))
        self._error_bars(shown.strike.modes, self.pen(self.theme.accent, 1.5))
        for mode in shown.modes:
            if mode.number in shown.retunings:
                way = self.places([shown.measured[mode.number], mode])
                self.marks.line(*way, self.pen(self.theme.muted, 1, DOTTED))

    def _error_bars(self, modes: Sequence[Mode], pen: QPen) -> None:
        if modes:
            hertz = [mode.hertz + side * mode.hertz_error for mode in modes for side in (-1, 1, 0, 0)]
            t60 = [mode.t60 + side * mode.t60_error for mode in modes for side in (0, 0, -1, 1)]
            self.marks.line(*self.to_axes(hertz, t60), pen, pairs=True)

    def dragged(self, stroke: Stroke) -> None:
        """A dot is moved; elsewhere, the drag draws around dots."""
        if (mode := self.mode_at(*stroke.points[0])) is None:
            super().dragged(stroke)
            return
        start = np.ravel(self.places([mode]))
        way = np.subtract(stroke.points[-1], stroke.points[0])
        if stroke.shift:
            way *= np.arange(2) == self.pixels_apart([way[0], 0], [0, way[1]]).argmax()
        end = start + way
        hertz, t60 = self.from_axes(*end)
        hertz_within = float(np.clip(hertz, LOWEST_HERTZ, self.document.recording.rate / 2 - 1))
        t60_within = float(np.clip(t60, *T60_LIMITS))
        self.sketch.line([start[0], end[0]], [start[1], end[1]], self.pen(self.theme.warning, 1.5))
        self.hovered.emit(f"{hertz_within:.1f} Hz, T60 {t60_within:.3g} s; Shift changes only one")
        if stroke.done:
            self.document.strikes.retune(mode.number, hertz_within, t60_within)
            self.document.strikes.hear_all()

    def double_clicked(self, x: float, y: float) -> None:
        mode = self.mode_at(x, y)
        self._zoom_to_errors(mode.number) if mode else self.go_home()

    def offers(self, stroke: Stroke) -> list[Command]:
        mode = self.mode_at(*stroke.points[0])
        own = [Command("Zoom to its error bars", partial(self._zoom_to_errors, mode.number))] if mode else []
        return [*own, *super().offers(stroke)]

    def _zoom_to_errors(self, number: int) -> None:
        """Of this mode in every strike."""
        assert self.shown
        modes = [mode for mode in (*self.shown.strike.modes, *self.shown.others) if mode.number == number]
        sides = -_ERRORS_SHOWN, _ERRORS_SHOWN
        hertz = [mode.hertz + side * mode.hertz_error for mode in modes for side in sides]
        t60 = [max(mode.t60 + side * mode.t60_error, mode.t60 / 10) for mode in modes for side in sides]
        self.zoom_to(Zoom(self.lesson_name, (min(hertz), max(hertz)), (min(t60), max(t60))))

    def caption(self) -> str:
        if (shown := self.shown) is None:
            return ""
        found = f"{plural(len(shown.modes), 'mode')} at {shown.onset:.2f} s"
        others = "; other strikes are faint" if shown.others else ""
        return f"{found}{others}. Bars are standard errors"


def _whole_range(measured: FloatArray, retuned: FloatArray) -> Range:
    """It widens only for a mode that was moved out of it, since a new range ends the user's zoom."""
    low = min(measured.min() - _MARGIN, retuned.min() - _MARGIN / 5)
    high = max(measured.max() + _MARGIN, retuned.max() + _MARGIN / 5)
    return float(low), float(high)
