"""Dragging, adding and deleting the sources' direction lines, in any plot that shows them."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt

from unweave.views.projection import hemisphere
from unweave.views.units import FloatArray
from unweave_gui.document.corrections import add_line, delete_lines, move_line, source_lines
from unweave_gui.drawing.plot import DASHED, Plot, Stroke
from unweave_gui.drawing.sphere import ring
from unweave_gui.widgets.command import Command

_REACH_PIXELS = 7


class Handles:
    """`angle_at` reads an angle off a point of the plot, and `grip` gives the points by which an angle is held."""

    def __init__(
        self,
        plot: Plot,
        angle_at: Callable[[float, float], float],
        grip: Callable[[float], tuple[FloatArray, FloatArray]],
    ) -> None:
        self._plot = plot
        self._document = plot.document
        self._angle_at = angle_at
        self._grip = grip

    def at(self, x: float, y: float) -> int | None:
        """The index of the line that is held here."""
        distances = []
        for line in source_lines(self._document):
            across, up = self._outline(line.direction)
            distances.append(self._plot.pixels_apart(across - x, up - y).min())
        return int(np.argmin(distances)) if distances and min(distances) < _REACH_PIXELS else None

    def hint(self, x: float, y: float) -> str:
        held = not (self._plot.read_only or self._document.recording.liveness) and self.at(x, y) is not None
        self._plot.setCursor(Qt.CursorShape.SizeAllCursor if held else Qt.CursorShape.CrossCursor)
        return "Drag to move; right-click to delete" if held else ""

    def drag(self, stroke: Stroke) -> bool:
        """Whether the stroke began on a line. With Shift none does, so that a sweep can start anywhere."""
        if stroke.shift or (index := self.at(*stroke.points[0])) is None:
            return False
        line = source_lines(self._document)[index]
        direction = self._turned(line.direction, *stroke.points[-1])
        self._plot.sketch.line(
            *self._outline(direction), self._plot.pen(self._plot.theme.source(line.number), 2, DASHED)
        )
        if stroke.done:
            self._document.attempt(move_line, index, direction)
        return True

    def add(self, x: float, y: float) -> None:
        if source_lines(self._document) and self.at(x, y) is None:
            self._document.attempt(add_line, self._turned(np.zeros(self._document.recording.channels), x, y))

    def offers(self, stroke: Stroke) -> list[Command]:
        lines = [] if self._plot.read_only or self._document.recording.liveness else source_lines(self._document)
        if lines and (index := self.at(*stroke.points[0])) is not None:
            delete = partial(delete_lines, self._document, [index])
            return [Command(f"Delete source {lines[index].number}", delete, enabled=lambda: len(lines) > 1)]
        return [Command("Add a source here", partial(self.add, *stroke.points[0]))] if lines else []

    def _turned(self, direction: FloatArray, x: float, y: float) -> FloatArray:
        projection = self._document.view.projection.value
        return projection.moved(direction, (self._angle_at(x, y),) if projection.pair else (x, y))

    def _outline(self, direction: FloatArray) -> tuple[FloatArray, FloatArray]:
        projection = self._document.view.projection.value
        return (
            self._grip(projection.angles(direction[None])[0])
            if projection.pair
            else ring(*hemisphere(direction[None])[0])
        )
