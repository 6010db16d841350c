"""The few marks that pyqtgraph lacks. They stand at places in the data, but have their sizes in pixels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen, QTransform
from PySide6.QtWidgets import QGraphicsLineItem

Range = tuple[float, float]
_BEYOND_ANY_SCREEN = 20_000  # pixels
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_THINNEST_NOTE, _THICKEST_NOTE = 5, 12  # pixels


class SpansTheView:
    """For an item whose bounds are simply the view's. Qt asks for them often, and exact ones are slow to find."""

    _view_bounds: QRectF | None = None

    def boundingRect(self: Any) -> QRectF:
        if self._view_bounds is None:
            if not isinstance(box := self.getViewBox(), pg.ViewBox):
                return QRectF()
            self._view_bounds = box.viewRect()
        return self._view_bounds

    def viewTransformChanged(self: Any) -> None:
        self.prepareGeometryChange()
        pg.GraphicsItem.viewTransformChanged(self)
        self._view_bounds = None


class PixelItem(SpansTheView, pg.GraphicsObject):
    """A subclass gives `paint_pixels`, and paints in the pixels of the view box."""

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        raise NotImplementedError

    @property
    def metrics(self) -> QFontMetrics:
        return self.getViewWidget().fontMetrics()

    def paint(self, painter: QPainter, *_: Any) -> None:
        box = self.getViewBox()
        to_pixels = box.childTransform()
        painter.setWorldTransform(to_pixels.inverted()[0], True)
        self.paint_pixels(painter, to_pixels, box.rect())


class Curve(SpansTheView, pg.PlotCurveItem):
    def paint(self, painter: QPainter, *rest: Any) -> None:
        """On a slide the line has a true width: many programs ignore SVG's `non-scaling-stroke`."""
        if not self.getViewWidget().is_slide:
            super().paint(painter, *rest)
            return
        to_pixels = self.getViewBox().childTransform()
        pen = QPen(self.opts["pen"])
        pen.setCosmetic(False)
        painter.setWorldTransform(to_pixels.inverted()[0], combine=True)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen)
        painter.setBrush(self.opts["brush"] if self.opts["fillLevel"] else Qt.BrushStyle.NoBrush)
        painter.drawPath(to_pixels.map(self.getPath()))


class Dots(SpansTheView, pg.ScatterPlotItem):
    pass


class Playhead(QGraphicsLineItem):
    """A line that Qt paints by itself: pyqtgraph's infinite line costs a third of a millisecond a track and frame."""

    def __init__(self, box: pg.ViewBox) -> None:
        super().__init__(box)
        self._box, self.seconds = box, 0.0
        self.setLine(0, 0, 0, _BEYOND_ANY_SCREEN)
        box.sigTransformChanged.connect(lambda _: self.move_to(self.seconds))

    def move_to(self, seconds: float) -> None:
        self.seconds = seconds
        to_pixels = self._box.childGroup.transform()
        self.setX(min(max(to_pixels.m11() * seconds + to_pixels.dx(), -10), _BEYOND_ANY_SCREEN))


class Stretches(PixelItem):
    """Thousands of regions in one item, none narrower than a pixel."""

    def set_spans(self, spans: Sequence[Range], colour: QColor, height: float | None) -> None:
        self._spans, self._colour, self._height = spans, colour, height
        self.update()

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        scale, shift = to_pixels.m11(), to_pixels.dx()
        height = self._height or area.height()
        painted_to = 0
        last = round(area.right())
        for start, end in self._spans:
            left = round(scale * start + shift)
            right = min(max(round(scale * end + shift), left + 1), last)
            left = max(left, painted_to)  # an overlap would show through a translucent colour
            if left < right:
                painter.fillRect(QRectF(left, area.bottom() - height, right - left, height), self._colour)
                painted_to = right


class Bar(NamedTuple):
    start: float
    end: float
    key: float
    colour: str
    outline: str = ""
    name: str = ""


class Notes(PixelItem):
    """Bars that are one key high, but never too thin to see, and named where the name fits."""

    def set_bars(self, bars: Sequence[Bar]) -> None:
        self._bars = bars
        self.update()

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for bar in self._bars:
            box = to_pixels.mapRect(QRectF(bar.start, bar.key - 0.5, bar.end - bar.start, 1))
            spare = (min(max(box.height(), _THINNEST_NOTE), _THICKEST_NOTE) - box.height()) / 2
            box.adjust(0, -spare, -1 if box.width() > 3 else 0, spare)
            painter.setPen(QPen(QColor(bar.outline), 1.5) if bar.outline else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(bar.colour))
            painter.drawRoundedRect(box, 2, 2)
            if bar.name and self.metrics.horizontalAdvance(bar.name) < box.intersected(area).width():
                painter.setPen(QColor(bar.colour))
                painter.drawText(QPointF(max(box.left(), area.left() + 3), box.top() - 2), bar.name)


class Remark(PixelItem):
    """Words that stay where they are whatever the view: in the middle or, on a `fill`, at the upper right."""

    def set_text(self, text: str, colour: str, fill: QColor | None) -> None:
        self.text, self._colour, self._fill = text, colour, fill
        self.update()

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        box = area
        if self._fill is not None:
            box = QRectF(0, 0, self.metrics.horizontalAdvance(self.text) + 8, self.metrics.height())
            box.moveTopRight(area.topRight())
            painter.fillRect(box, self._fill)
        painter.setPen(QColor(self._colour))
        painter.drawText(box, _CENTRED, self.text)
