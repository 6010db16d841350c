"""An experiment's curves, with a legend."""

from typing import TYPE_CHECKING

import numpy as np

from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot, Table
from unweave_gui.drawing.ticks import marked

if TYPE_CHECKING:
    from unweave.workspace.lab import Outcome


class Curves(Plot):
    of_recording = False

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Experiment", "The mean over all runs, for each method.")
        self.outcome: Outcome | None = None

    def show_outcome(self, outcome: "Outcome") -> None:
        self.outcome = outcome
        self.request_redraw()

    def draw(self) -> None:
        if (outcome := self.outcome) is None:
            self.say("Choose an experiment and press Run.")
            return
        curves = {name: self._height(y) for name, y in outcome.curves.items()}
        x, values = np.asarray(outcome.x, float), np.concatenate(list(curves.values()))
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0, 1)
        width = np.ptp(x)
        height = max(high - low, 0.1)
        across = Axis(outcome.experiment.x_label, marked({value: f"{value:g}" for value in x}), grid=True)
        powers = marked(
            {k: f"{10.0**k:g}" for k in range(-4, 3)}, lambda height: 10**height, lambda v: np.log10(v + 1e-12)
        )
        up = Axis(outcome.experiment.y_label, powers) if outcome.experiment.log_y else Axis(outcome.experiment.y_label)
        self.set_frame(
            (x[0] - 0.04 * width, x[-1] + 0.5 * width), (low - 0.08 * height, high + 0.08 * height), across, up
        )
        for number, (name, y) in enumerate(curves.items(), 1):
            colour = self.theme.source(number)
            known = np.isfinite(y)
            self.marks.line(x[known], y[known], self.pen(colour, 2))
            self.marks.dots(x[known], y[known], np.full(known.sum(), 7), translucent(colour, 1))
            left = x[-1] + 0.05 * width
            row = high - 0.06 * height * (number - 1)
            self.badge(number, left, row)
            self.marks.text(f"   {name}", left, row, self.theme.text, anchor=(0, 0.5))
            if known.any():
                self.badge(number, x[known][(number - 1) % known.sum()], y[known][(number - 1) % known.sum()])

    def _height(self, values: FloatArray) -> FloatArray:
        return np.log10(np.maximum(values, 1e-4)) if self.outcome and self.outcome.experiment.log_y else values

    def table(self) -> Table:
        return {self.outcome.experiment.x_label: self.outcome.x, **self.outcome.curves} if self.outcome else {}

    def caption(self) -> str:
        return (
            f"{self.outcome.experiment.title}: {self.outcome.runs} run{'s' * (self.outcome.runs > 1)}"
            if self.outcome
            else ""
        )

    def describe(self, x: float, y: float) -> str:
        if (outcome := self.outcome) is None:
            return ""
        k = int(abs(outcome.x - x).argmin())
        name = min(
            outcome.curves, key=lambda name: np.nan_to_num(abs(self._height(outcome.curves[name][k]) - y), nan=np.inf)
        )
        return f"{name} at {outcome.x[k]:g}: {outcome.curves[name][k]:.3g}"
