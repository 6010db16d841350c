"""The sheet on which a picture of the glossary is drawn."""

import numpy as np
from numpy.typing import ArrayLike
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from unweave_gui.common.theme import Look

WIDE, HIGH = 30, 9
Colour = str | QColor


class Sketch:
    """Measured in lines of type, `WIDE` by `HIGH` from the lower left, so that words keep their room at any size."""

    def __init__(self, painter: QPainter, look: Look) -> None:
        self._painter = painter
        self._weight = look.weight**0.7
        self._unit = painter.fontMetrics().height()
        self.theme = look.theme
        self.random = np.random.default_rng(1)  # the same picture every time

    def line(self, x: ArrayLike, y: ArrayLike, colour: Colour, width: float = 1.5, *, dashed: bool = False) -> None:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        self._painter.setPen(QPen(QColor(colour), width * self._weight, style, j=Qt.PenJoinStyle.RoundJoin))
        self._painter.drawPolyline(self._points(x, y))

    def wave(self, values: ArrayLike, left: float, right: float, y: float, colour: Colour, width: float = 1.5) -> None:
        self.line(np.linspace(left, right, np.size(values)), y + np.asarray(values), colour, width)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: Colour, size: float = 0.3) -> None:
        self._painter.setPen(QPen(QColor(colour), size * self._unit, c=Qt.PenCapStyle.RoundCap))
        self._painter.drawPoints(self._points(x, y))

    def box(self, left: float, bottom: float, width: float, height: float, colour: Colour) -> None:
        self._painter.fillRect(self._points([left, left + width], [bottom, bottom + height]).boundingRect(), colour)

    def text(self, text: str, x: float, y: float, colour: str = "", anchor: float = 0.5) -> None:
        """An anchor of 0 starts it at x, and 1 ends it there."""
        width = self._painter.fontMetrics().horizontalAdvance(text)
        box = QRectF(0, 0, width + 4, self._unit)
        box.moveCenter(QPointF(x * self._unit + (0.5 - anchor) * width, (HIGH - y) * self._unit))
        self._painter.setPen(QColor(colour or self.theme.muted))
        self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def axes(self, across: str, up: str) -> None:
        """Around the area from (1, 1) to (29, 8)."""
        self.line([1, 1, 29], [8, 1, 1], self.theme.muted, 1)
        self.text(across, 29, 0.4, anchor=1)
        self.text(up, 0.6, 8.6, anchor=0)

    def _points(self, x: ArrayLike, y: ArrayLike) -> QPolygonF:
        across, up = np.broadcast_arrays(np.atleast_1d(x), np.atleast_1d(y))
        return arrayToQPolygonF(across * self._unit, (HIGH - up) * self._unit)
