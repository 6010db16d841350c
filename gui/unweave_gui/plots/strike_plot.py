"""Plots that draw one dot for each mode of a strike."""

from collections.abc import Mapping, Sequence

import numpy as np

from unweave import Mode
from unweave.views.strikes import StrikeView
from unweave.views.units import FloatArray, inside
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.mode_text import mode_reading
from unweave_gui.drawing.plot import DASHED, Plot, Stroke, Table
from unweave_gui.plots.mode_plot import RANGE_DECIBELS

_REACH_PIXELS = 12
FAINT = 0.3  # the opacity of other strikes


class StrikePlot(Plot):
    """A subclass gives `draw_frame` and `places`. Size is level, and the other strikes are faint."""

    def __init__(self, document: Document, look: Look, name: str, purpose: str) -> None:
        super().__init__(document, look, name, purpose)
        self.shown: StrikeView | None = None
        self.redraw_on(document.strikes.changed, document.picks.changed)

    def draw_frame(self, shown: StrikeView) -> None:
        raise NotImplementedError

    def places(self, modes: Sequence[Mode]) -> tuple[FloatArray, FloatArray]:
        raise NotImplementedError

    def draw(self) -> None:
        strikes = self.document.strikes
        self.shown = shown = strikes.get()
        if shown is None:
            self.say(strikes.excuse)
            return
        self.draw_frame(shown)
        picked = [mode for mode in shown.modes if mode.number in strikes.picked]
        self._dots(shown.others, self.theme.muted, FAINT)
        self._dots(picked, self.theme.text, 1, rim=4)
        self._dots([mode for mode in shown.modes if mode.number not in shown.retunings], self.theme.accent, 0.9)
        self._dots([mode for mode in shown.modes if mode.number in shown.retunings], self.theme.warning, 0.9)

    def _dots(self, modes: Sequence[Mode], colour: str, opacity: float, rim: float = 0) -> None:
        if modes:
            self.marks.dots(*self.places(modes), 4 + 8 * self.loudness(modes) ** 2 + rim, translucent(colour, opacity))

    def loudness(self, modes: Sequence[Mode]) -> FloatArray:
        """0 for the faintest modes, 1 for the strongest of the strike that is shown."""
        assert self.shown
        strongest = max(mode.decibels for mode in self.shown.modes)
        return np.clip([1 + (mode.decibels - strongest) / RANGE_DECIBELS for mode in modes], 0, 1)

    def mode_at(self, x: float, y: float) -> Mode | None:
        if self.shown is None:
            return None
        across, up = self.places(self.shown.modes)
        pixels = self.pixels_apart(across - x, up - y)
        return self.shown.modes[pixels.argmin()] if pixels.min() < _REACH_PIXELS else None

    def clicked(self, stroke: Stroke) -> None:
        mode = self.mode_at(*stroke.points[0])
        self._pick({mode.number} if mode else set(), stroke)

    def dragged(self, stroke: Stroke) -> None:
        lasso = np.array([*stroke.points, stroke.points[0]])
        self.sketch.line(lasso[:, 0], lasso[:, 1], self.pen(self.theme.text, 1, DASHED))
        if stroke.done and self.shown:
            caught = np.flatnonzero(inside(lasso, *self.places(self.shown.modes)))
            self._pick({self.shown.modes[k].number for k in caught}, stroke)

    def _pick(self, numbers: set[int], stroke: Stroke) -> None:
        """Ctrl adds to what is picked."""
        strikes = self.document.strikes
        strikes.pick(numbers | strikes.picked if stroke.control else numbers)

    def describe(self, x: float, y: float) -> str:
        mode = self.mode_at(x, y)
        return mode_reading(self.shown, mode) if self.shown and mode else ""

    def legend(self) -> Mapping[int, str]:
        return {}

    def table(self) -> Table:
        """As measured."""
        if self.shown is None:
            return {}
        names = "hertz", "t60", "decibels", "hertz_error", "t60_error"
        return {name: [getattr(mode, name) for mode in self.shown.strike.modes] for name in names}
