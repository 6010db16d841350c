"""Sources' numbers on a plot: always in view, and never on top of each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QTransform

Point = tuple[float, float]
_STEPS = sorted(((x / 2, y) for x in range(-24, 25) for y in range(-8, 9)), key=lambda step: np.hypot(*step))


@dataclass(frozen=True)
class Label:
    text: str
    place: Point
    anchor: Point  # the point of the label, as shares of its width and height, that lies at `place`
    colour: str
    fill: str = ""
    foot: Point | None = None  # where the line that it names begins: it slides that way to stay in view

    def box(self, metrics: QFontMetrics, transform: QTransform, area: QRectF) -> QRectF:
        width, height = (
            max(metrics.horizontalAdvance(self.text) + 8, metrics.height() * bool(self.fill)),
            metrics.height() + 2,
        )
        place, foot = (transform.map(QPointF(*point)) for point in (self.place, self.foot or self.place))
        box = QRectF(place.x() - self.anchor[0] * width, place.y() - self.anchor[1] * height, width, height)
        if self.foot and not area.contains(place):
            shifted = (box.translated((foot - place) * (k / 200)) for k in range(201))
            return next(filter(area.contains, shifted), box)
        return box

    def paint(self, painter: QPainter, box: QRectF) -> None:
        if self.fill:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.fill))
            painter.drawRoundedRect(box, 4, 4)
        painter.setPen(QColor(self.colour))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.text)


def spread(wanted: Sequence[QRectF], area: QRectF) -> list[QRectF]:
    """Each box at the nearest free place within the area."""
    taken: list[QRectF] = []
    for box in wanted:
        box.moveLeft(min(max(box.left(), area.left()), area.right() - box.width()))
        box.moveTop(min(max(box.top(), area.top()), area.bottom() - box.height()))
        places = (box.translated(x * (box.width() + 1), y * (box.height() + 1)) for x, y in _STEPS)
        inside = filter(area.adjusted(-0.5, -0.5, 0.5, 0.5).contains, places)
        taken.append(next((place for place in inside if not any(map(place.intersects, taken))), box))
    return taken
