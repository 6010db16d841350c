"""The marks of a plot, kept in its own units, so that they can be painted at any zoom and on a slide."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter, QPen, QPolygonF, QTransform
from shiboken6 import VoidPtr

from unweave.core.arrays import FloatArray, IntArray
from unweave.views.waveform import Outline
from unweave_gui.drawing.axes import Placed, Range
from unweave_gui.drawing.badges import Label, Point, spread

Mark = Callable[[QPainter, Placed], None]  # paints in pixels
Extent = tuple[float, float, float, float]  # left, right, bottom, top
_SMOOTH = QPainter.RenderHint.Antialiasing


class Canvas:
    """Marks are painted in the order in which they were added, and badges last."""

    def __init__(self) -> None:
        self.marks, self.badges, self.weight = list[Mark](), list[Label](), 1.0

    def paint(self, painter: QPainter, placed: Placed) -> None:
        if not (self.marks or self.badges):
            return
        painter.save()
        painter.setClipRect(placed.area, Qt.ClipOperation.IntersectClip)
        painter.setRenderHints(_SMOOTH | QPainter.RenderHint.SmoothPixmapTransform)
        for mark in self.marks:
            mark(painter, placed)
        for badge, box in zip(self.badges, self.badge_boxes(painter.fontMetrics(), placed), strict=True):
            badge.paint(painter, box)
        painter.restore()

    def badge_boxes(self, metrics: QFontMetrics, placed: Placed) -> list[QRectF]:
        return spread([badge.box(metrics, placed.transform, placed.area) for badge in self.badges], placed.area)

    def clear(self) -> None:
        self.marks.clear()
        self.badges.clear()

    def line(self, x: ArrayLike, y: ArrayLike, pen: QPen, *, pairs: bool = False) -> None:
        """With `pairs`, the first point is joined to the second, the third to the fourth, and so on."""
        points = polygon(x, y)

        def mark(painter: QPainter, placed: Placed) -> None:
            painter.setPen(pen)
            pixels = placed.transform.map(points)
            if pairs:
                painter.drawLines([QLineF(pixels.at(k), pixels.at(k + 1)) for k in range(0, pixels.size(), 2)])
            else:
                painter.drawPolyline(pixels)

        self.marks.append(mark)

    def upright(self, x: float, pen: QPen) -> None:
        """A line from top to bottom."""

        def mark(painter: QPainter, placed: Placed) -> None:
            at = round(placed.transform.map(QPointF(x, 0)).x() - 0.5) + 0.5
            painter.setPen(pen)
            painter.drawLine(QLineF(at, placed.area.top(), at, placed.area.bottom()))

        self.marks.append(mark)

    def waveform(self, outline: Outline, colour: QColor) -> None:
        """Solid from afar, and the wave itself from close up."""
        times = np.linspace(outline.start, outline.end, len(outline.low), endpoint=False)
        points = polygon(np.r_[times, times[::-1]], np.r_[outline.high, outline.low[::-1]])

        def mark(painter: QPainter, placed: Placed) -> None:
            painter.setRenderHint(_SMOOTH, False)
            painter.setPen(QPen(colour, 0))
            painter.setBrush(colour)
            painter.drawPolygon(placed.transform.map(points))
            painter.setRenderHint(_SMOOTH)

        self.marks.append(mark)

    def dots(self, x: FloatArray, y: FloatArray, diameters: FloatArray, colour: QColor) -> None:
        """Diameters are in pixels, and rounded, so that dots of a size are painted in one call."""
        sizes = np.round(diameters * self.weight**0.6)
        order = np.argsort(-sizes, kind="stable")
        points, groups = polygon(x[order], y[order]), Counter(sizes[order].tolist())

        def mark(painter: QPainter, placed: Placed) -> None:
            pixels, done = placed.transform.map(points).toList(), 0
            for size, count in groups.items():
                painter.setPen(QPen(colour, size, c=Qt.PenCapStyle.RoundCap))
                painter.drawPoints(pixels[done : done + count])
                done += count

        self.marks.append(mark)

    def text(
        self, text: str, x: float, y: float, colour: str, anchor: Point = (0.5, 0.5), foot: Point | None = None
    ) -> None:
        label = Label(text, (x, y), anchor, colour, foot=foot)
        self.marks.append(
            lambda painter, placed: label.paint(
                painter, label.box(painter.fontMetrics(), placed.transform, placed.area)
            )
        )

    def corner_text(self, text: str, colour: str, fill: QColor) -> None:
        """At the upper right, wherever the view is."""

        def mark(painter: QPainter, placed: Placed) -> None:
            box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 8, painter.fontMetrics().height())
            box.moveTopRight(placed.area.topRight())
            painter.fillRect(box, fill)
            Label(text, (0, 0), (0, 0), colour).paint(painter, box)

        self.marks.extend([mark] if text else [])

    def bar(self, left: float, right: float, y: float, colour: str, outline: str = "", name: str = "") -> None:
        """A note: one unit high, but never too thin to see, and named if the name fits."""

        def mark(painter: QPainter, placed: Placed) -> None:
            box = placed.transform.mapRect(QRectF(left, y - 0.5, right - left, 1))
            spare = (min(max(box.height(), 5), 12) - box.height()) / 2
            box.adjust(0, -spare, -1 if box.width() > 3 else 0, spare)
            painter.setPen(QPen(QColor(outline), 1.5) if outline else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(box, 2, 2)
            if name and painter.fontMetrics().horizontalAdvance(name) < box.intersected(placed.area).width():
                painter.setPen(QColor(colour))
                painter.drawText(QPointF(max(box.left(), placed.area.left() + 3), box.top() - 2), name)

        self.marks.append(mark)

    def image(self, pixels: IntArray, extent: Extent) -> None:
        """RGBA bytes, shape (rows, columns, 4), the bottom row first."""
        rows, columns, _ = pixels.shape
        image = QImage(pixels[::-1].tobytes(), columns, rows, 4 * columns, QImage.Format.Format_RGBA8888)
        image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)

        def mark(painter: QPainter, placed: Placed) -> None:
            """Only what is seen: Qt cannot scale an image to millions of pixels."""
            whole = placed.transform.mapRect(_rect(extent))
            if not (seen := whole.intersected(placed.area)).isEmpty():
                to_image = QTransform.fromScale(columns / whole.width(), rows / whole.height())
                painter.drawImage(seen, image, to_image.mapRect(seen.translated(-whole.topLeft())))

        self.marks.append(mark)

    def area(self, extent: Extent, colour: QColor) -> None:
        self.marks.append(
            lambda painter, placed: painter.fillRect(placed.transform.mapRect(_rect(extent)) & placed.area, colour)
        )

    def stretches(self, spans: Sequence[Range], colour: QColor, height: float | None = None) -> None:
        """Starts and ends, in order, filled from the bottom: all the way up, or for so many pixels."""

        def mark(painter: QPainter, placed: Placed) -> None:
            area, scale, shift = placed.area, placed.transform.m11(), placed.transform.dx()
            high, done, last = height or area.height(), round(area.left()), round(area.right())
            top = area.bottom() - high
            for start, end in spans:
                left = round(scale * start + shift)
                right, left = min(max(round(scale * end + shift), left + 1), last), max(left, done)
                if left < right:  # an overlap would show through a translucent colour
                    painter.fillRect(QRectF(left, top, right - left, high), colour)
                    done = right

        self.marks.extend([mark] if spans else [])


def _rect(extent: Extent) -> QRectF:
    left, right, bottom, top = extent
    return QRectF(left, bottom, right - left, top - bottom)


def polygon(x: ArrayLike, y: ArrayLike) -> QPolygonF:
    """Filled through its memory: a QPointF for each point would take a hundred times as long."""
    points, made = np.stack([x, y], axis=1).astype(float), QPolygonF()
    if len(points):
        made.resize(len(points))
        np.frombuffer(VoidPtr(made.data(), points.nbytes, True))[:] = points.ravel()  # type: ignore
    return made
