"""The local scatter under the pointer, with its principal axis and confidence."""

import numpy as np
from PySide6.QtCore import Qt

from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.plot import Plot
from unweave_gui.drawing.sphere import pair_names


class Lens(Plot):
    has_axes = False

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Local scatter", "Where one source sounds alone, the points lie on a line.")
        self.setMinimumSize(0, 0)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.redraw_on(document.plot_data.lens.changed)

    def draw(self) -> None:
        self.set_frame((-1.3, 1.3), (-1.3, 1.3))
        self.marks.line([0, 0, -2, 2], [-2, 2, 0, 0], self.pen(self.theme.line), pairs=True)
        self.marks.line([-1.3, 1.3, 1.3, -1.3, -1.3], [-1.3, -1.3, 1.3, 1.3, -1.3], self.pen(self.theme.muted, 2))
        if (scatter := self.document.plot_data.lens.value) is None:
            return
        turn, ends = np.radians(scatter.degrees), np.array([-1.1, 1.1])
        self.marks.line(ends * np.cos(turn), ends * np.sin(turn), self.pen(self.theme.accent, 1.5))
        x, y = scatter.points.T
        self.marks.dots(x, y, np.full(len(x), 5), translucent(self.theme.text, 0.9))
        across, up = pair_names(self)
        self.text(across, 1.3, 0, anchor=(1, 0))
        self.text(up, 0, 1.3, anchor=(0, 0))
        self.marks.text(f"{scatter.degrees:z.0f}°", -1.3, 1.3, self.theme.accent, anchor=(0, 0))
        self.marks.text(f"T {scatter.decibels:.0f} dB", 1.3, -1.3, self.theme.text, anchor=(1, 1))
