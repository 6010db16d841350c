"""The mixer's stage: each source is a handle, dragged to its direction."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from unweave import Part
from unweave.workspace.lab import DEVICES
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.fan import draw_fan, draw_ray, fan_angle, on_fan
from unweave_gui.drawing.plot import Plot, Stroke


class Stage(Plot):
    of_recording = zooms = False
    moved = Signal(int, float)
    end_moved = Signal(int, float)

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Stage", "Drag a numbered source to its direction.")
        self._parts: list[Part] = []
        self._room: str | None = None
        self._held: tuple[Stroke, tuple[int, bool] | None] | None = None

    def show_parts(self, parts: list[Part], room: str | None) -> None:
        self._parts, self._room = parts, room
        self.request_redraw()

    def handle(self, index: int, far: bool = False) -> tuple[float, float]:
        """Where a source starts, or the far end of its way."""
        part = self._parts[index]
        return on_fan(part.end_angle if far and part.end_angle is not None else part.angle, _radius(index))

    def draw(self) -> None:
        draw_fan(self, {1: ""}, "L", "R")
        for index, part in enumerate(self._parts):
            draw_ray(self, part.angle, self.pen(self.theme.source(index + 1), 1.5))
        for index, part in enumerate(self._parts):
            if part.end_angle is not None:
                self._draw_way(index, part.angle, part.end_angle)
            self.badge(index + 1, *self.handle(index))

    def _draw_way(self, index: int, start: float, end: float) -> None:
        colour = self.theme.source(index + 1)
        draw_ray(self, end, self.pen(colour, 1, Qt.PenStyle.DotLine))
        self.marks.line(*on_fan(np.linspace(start, end, 90), _radius(index)), self.pen(colour, 3))
        x, y = on_fan(np.array([end]), _radius(index))
        for diameter, fill in ((15, colour), (8, self.theme.plot)):
            self.marks.dots(x, y, np.array([diameter]), QColor(fill))

    def caption(self) -> str:
        if not self.isEnabled():
            return "One channel has no directions."
        moving = any(part.end_angle is not None for part in self._parts)
        hint = f"{self.purpose} Its circle sets where it travels to." if moving else self.purpose
        return f"{DEVICES[self._room].title}: {DEVICES[self._room].summary}. {hint}" if self._room else hint

    def dragged(self, stroke: Stroke) -> None:
        if self._held is None or self._held[0] is not stroke:
            self._held = stroke, self._nearest(stroke.points[0])
        if self._held[1]:
            index, far = self._held[1]
            (self.end_moved if far else self.moved).emit(index, round(fan_angle(*stroke.points[-1])))

    def _nearest(self, point: tuple[float, float]) -> tuple[int, bool] | None:
        """Where both ends lie in one place the far one is taken, since the badge hides it."""
        handles = [(k, True) for k, part in enumerate(self._parts) if part.end_angle is not None]
        handles += [(k, False) for k in range(len(self._parts))]
        distances = [np.hypot(*np.subtract(self.handle(*handle), point)) for handle in handles]
        return handles[np.argmin(distances)] if distances and min(distances) < 0.2 else None


def _radius(index: int) -> float:
    """Handles take turns at four distances, so that those in one direction stay apart."""
    return 0.95 - 0.17 * (index % 4)
