"""Labels that keep in view as a plot is zoomed, and sources' numbers, which also keep off each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QTransform

from unweave_gui.drawing.items import PixelItem

Point = tuple[float, float]
# Where a badge may go, in its own widths and heights from where it belongs; the nearest first.
_STEPS = sorted(((x / 2, y) for x in range(-24, 25) for y in range(-8, 9)), key=lambda step: np.hypot(*step))
_SLIDING_STEPS = 200


@dataclass(frozen=True)
class Label:
    text: str
    place: Point
    anchor: Point  # the point of the label, as shares of its width and height, that lies at `place`
    colour: str
    fill: str = ""  # a label with one is a badge
    foot: Point | None = None  # where the line that it names begins: it slides that way to stay in view

    def box(self, metrics: QFontMetrics, to_pixels: QTransform, area: QRectF) -> QRectF:
        width = max(metrics.horizontalAdvance(self.text) + 8, metrics.height() * bool(self.fill))
        height = metrics.height() + 2
        place, foot = (to_pixels.map(QPointF(*point)) for point in (self.place, self.foot or self.place))
        box = QRectF(place.x() - self.anchor[0] * width, place.y() - self.anchor[1] * height, width, height)
        if self.foot and not area.contains(place):
            shifted = (box.translated((foot - place) * (k / _SLIDING_STEPS)) for k in range(_SLIDING_STEPS + 1))
            return next(filter(area.contains, shifted), box)
        return box


class Labels(PixelItem):
    def set_labels(self, labels: Sequence[Label]) -> None:
        self.labels = labels
        self.update()

    def boxes(self) -> list[QRectF]:
        """In the pixels of the view box."""
        view = self.getViewBox()
        metrics = self.metrics
        area = view.rect()
        boxes = []
        badges = list[QRectF]()
        for label in self.labels:
            box = label.box(metrics, view.childTransform(), area)
            if label.fill:
                box = _nearest_free(box, badges, area)
                badges.append(box)
            boxes.append(box)
        return boxes

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        for label, box in zip(self.labels, self.boxes(), strict=True):
            paint_label(painter, box, label.text, label.colour, label.fill)


def paint_label(painter: QPainter, box: QRectF, text: str, colour: str, fill: str) -> None:
    if fill:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(fill))
        painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor(colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _nearest_free(box: QRectF, taken: Sequence[QRectF], area: QRectF) -> QRectF:
    box.moveLeft(min(max(box.left(), area.left()), area.right() - box.width()))
    box.moveTop(min(max(box.top(), area.top()), area.bottom() - box.height()))
    places = (box.translated(x * (box.width() + 1), y * (box.height() + 1)) for x, y in _STEPS)
    inside = filter(area.adjusted(-0.5, -0.5, 0.5, 0.5).contains, places)
    return next((place for place in inside if not any(map(place.intersects, taken))), box)
