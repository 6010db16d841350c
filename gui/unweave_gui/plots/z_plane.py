"""The poles in the upper half of the z-plane."""

import numpy as np

from unweave.views.modes import ModeView
from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.plots.mode_plot import ModePlot


class ZPlane(ModePlot):
    def __init__(self, document: Document, look: Look) -> None:
        purpose = "A pole's angle is its frequency, and it lies inside the unit circle if it dies away; scroll to zoom."
        super().__init__(document, look, "z-plane", purpose)

    def draw_frame(self) -> None:
        axes = Axis("Real part", grid=True), Axis("Imaginary part", grid=True)
        self.set_frame((-1.1, 1.1), (-0.08, 1.1), *axes, square=True)
        turn = np.linspace(0, np.pi, 721)
        self.marks.line(np.cos(turn), np.sin(turn), self.pen(self.theme.muted))
        if self.document.recording.opened:
            for share in (0.25, 0.5, 0.75):
                label = f"{share * self.document.recording.opened.recording.rate / 2000:.1f} kHz"
                self.text(label, 0.72 * np.cos(np.pi * share), 0.82 * np.sin(np.pi * share) - 0.03)

    def places(self, modes: ModeView) -> tuple[FloatArray, FloatArray]:
        return modes.poles.real, modes.poles.imag
