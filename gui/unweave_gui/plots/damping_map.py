"""The poles as frequency against damping, which spreads out what crowds the unit circle."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from unweave.views.modes import ModeView
from unweave.views.spectrogram import FrequencyAxis
from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.ticks import hertz_ticks, marked
from unweave_gui.plots.mode_plot import ModePlot

_LOWEST_HERTZ = 25
_EXTREME_DAMPING = 3000


def _height(damping: Any) -> Any:
    """Linear near zero, logarithmic on either side."""
    return np.arcsinh(np.clip(damping, -_EXTREME_DAMPING, _EXTREME_DAMPING) / 3)


def _damping(height: Any) -> Any:
    return 3 * np.sinh(height)


class DampingMap(ModePlot):
    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each dot is a damped sinusoid: those above the line die away, those below it grow."
        super().__init__(document, look, "Damping", purpose)

    def draw_frame(self) -> None:
        up = {_height(value): str(value).replace("-", "−") for value in (0, -100, 100, -10, 10, -1000, 1000)}
        bottom = Axis("Frequency (Hz)", hertz_ticks(self._band(self.document.recording.rate)), grid=True)
        left = Axis("Damping (1/s)", marked(up, _damping, _height), grid=True)
        top = 1.06 * _height(_EXTREME_DAMPING)
        self.set_frame((-0.025, 1.025), (-top, top), bottom, left)
        self.marks.line([-1, 2], [0, 0], self.pen(self.theme.muted))

    def places(self, modes: ModeView) -> tuple[FloatArray, FloatArray]:
        return self._band(modes.rate).heights(np.maximum(modes.hertz, _LOWEST_HERTZ)), _height(modes.damping)

    def to_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return self._band(self.document.recording.rate).heights(np.maximum(x, 1)), _height(y)

    def from_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return self._band(self.document.recording.rate).hertz(x), _damping(y)

    @staticmethod
    def _band(rate: int) -> FrequencyAxis:
        return FrequencyAxis(_LOWEST_HERTZ, rate / 2)
