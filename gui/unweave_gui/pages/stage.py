"""The mixer's stage: each source is a handle, dragged to its direction."""

import numpy as np
from PySide6.QtCore import Signal

from unweave import Part
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.fan import draw_fan, draw_ray, fan_angle, on_fan
from unweave_gui.drawing.plot import Plot, Stroke


class Stage(Plot):
    of_recording = zooms = False
    moved = Signal(int, float)

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Stage", "Drag a numbered source to its direction.")
        self._parts: list[Part] = []
        self._held: tuple[Stroke, int | None] | None = None

    def show_parts(self, parts: list[Part]) -> None:
        self._parts = parts
        self.request_redraw()

    def handle(self, index: int) -> tuple[float, float]:
        """Handles take turns at four distances, so that those in one direction stay apart."""
        return on_fan(self._parts[index].angle, 0.95 - 0.17 * (index % 4))

    def draw(self) -> None:
        draw_fan(self, {1: ""}, "L", "R")
        for index, part in enumerate(self._parts):
            draw_ray(self, part.angle, self.pen(self.theme.source(index + 1), 1.5))
        for index in range(len(self._parts)):
            self.badge(index + 1, *self.handle(index))

    def caption(self) -> str:
        return self.purpose

    def dragged(self, stroke: Stroke) -> None:
        if self._held is None or self._held[0] is not stroke:
            distances = [np.hypot(*np.subtract(self.handle(k), stroke.points[0])) for k in range(len(self._parts))]
            self._held = stroke, int(np.argmin(distances)) if distances and min(distances) < 0.2 else None
        if (index := self._held[1]) is not None:
            self.moved.emit(index, round(fan_angle(*stroke.points[-1])))
