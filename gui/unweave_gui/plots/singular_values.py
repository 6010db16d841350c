"""The Hankel matrix's singular values, with the 2L that ESPRIT keeps."""

import numpy as np

from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import DASHED, Plot, Table


class SingularValues(Plot):
    heading = "Hankel matrix"

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each damped sinusoid takes two singular values; those left of the line are kept."
        super().__init__(document, look, "Singular values", purpose)
        self.decibels: FloatArray = np.zeros(0)
        self.redraw_on(document.plot_data.singular_values.changed, document.plot_data.modes.changed)

    def draw(self) -> None:
        values = self.document.plot_data.singular_values.get()
        modes = self.document.plot_data.modes.value
        if values is None or modes is None or not len(values):
            self.say("")
            return
        self.decibels = 20 * np.log10(np.maximum(values / values[0], 1e-6))
        ranks = np.arange(1, len(values) + 1)
        kept = 2 * modes.sizes.modes
        lowest = min(self.decibels.min(), -40) - 5
        self.set_frame((0, len(values) + 1), (lowest, 8), Axis("Rank"), Axis("Level (dB)"))
        self.marks.stretches([(0, kept + 0.5)], translucent(self.theme.accent, 0.1))
        self.marks.line([kept + 0.5] * 2, [lowest, 8], self.pen(self.theme.accent, 1, DASHED))
        self.marks.text(f" L = {kept // 2} keeps {kept}", kept + 0.5, 8, self.theme.accent, anchor=(0, 0))
        for part, colour in ((slice(kept), self.theme.accent), (slice(kept, None), self.theme.muted)):
            self.marks.dots(ranks[part], self.decibels[part], np.full(len(ranks[part]), 4), translucent(colour, 1))

    def table(self) -> Table:
        return {"rank": np.arange(1, len(self.decibels) + 1), "decibels": self.decibels}

    def legend(self) -> dict[int, str]:
        return {}

    def caption(self) -> str:
        knee = modes.sizes.knee if (modes := self.document.plot_data.modes.value) else None
        return {None: "Two values for each mode", True: "L is at the knee", False: "No knee, so L errs upwards"}[knee]

    def describe(self, x: float, y: float) -> str:
        rank = round(x)
        return f"Value {rank}: {self.decibels[rank - 1]:z.1f} dB" if 1 <= rank <= len(self.decibels) else ""
