"""A plot's pyqtgraph items. Each drawing takes over those of the one before, since making an item is slow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPen

from unweave.views.units import FloatArray, IntArray
from unweave.views.waveform import Outline
from unweave_gui.common.theme import Look
from unweave_gui.drawing.items import Bar, Curve, Dots, Notes, Range, Remark, Stretches
from unweave_gui.drawing.labels import Label, Labels, Point

Extent = tuple[float, float, float, float]  # left, right, bottom, top
Item = TypeVar("Item", bound=pg.GraphicsObject)
_USUAL_HEIGHT = 250  # pixels
_MOST_GROWTH = 1.6
NO_PEN = QPen(Qt.PenStyle.NoPen)


class Layer:
    """Marks lie in the order in which they were drawn, with the labels on top."""

    def __init__(self, box: pg.ViewBox, look: Look, depth: int) -> None:
        self._box, self._look, self._depth = box, look, depth
        self.items: list[Any] = []  # those that are shown
        self._spare: defaultdict[type, list[Any]] = defaultdict(list)
        self._labels: list[Label] = []
        self._dots: dict[Dots, list[tuple[FloatArray, ...]]] = {}

    @contextmanager
    def redrawn(self) -> Iterator["Layer"]:
        """What is drawn within replaces all that was there."""
        for item in reversed(self.items):
            self._spare[type(item)].append(item)
        self.items = []
        self._labels = []
        self._dots = {}
        try:
            yield self
        finally:
            for scatter, groups in self._dots.items():
                x, y, sizes, brushes = map(np.concatenate, zip(*groups, strict=True))
                scatter.setData(x=x, y=y, size=sizes, brush=brushes)
            if self._labels:
                self.take(Labels).set_labels(self._labels)
            for spare in self._spare.values():
                for item in spare:
                    item.hide()

    def clear(self) -> None:
        with self.redrawn():
            pass

    def take(self, kind: type[Item], **options: Any) -> Item:
        """An item of this kind, on top of those so far. `options` are for making one, if none is spare."""
        if self._spare[kind]:
            item = self._spare[kind].pop()
            item.show()
        else:
            item = kind(**options)
            self._box.addItem(item, ignoreBounds=True)
        item.setZValue(self._depth + len(self.items))
        self.items.append(item)
        return item

    def line(self, x: ArrayLike, y: ArrayLike, pen: QPen, *, pairs: bool = False) -> None:
        """With `pairs`, the first point is joined to the second, the third to the fourth, and so on."""
        across, up = np.asarray(x, float), np.asarray(y, float)
        joined = "pairs" if pairs else "all"
        self.take(Curve).setData(across, up, pen=pen, connect=joined, antialias=True, fillLevel=None)

    def upright(self, x: float, pen: QPen) -> None:
        """A line from top to bottom."""
        line = self.take(pg.InfiniteLine)
        line.setPen(pen)
        line.setValue(x)

    def region(self, span: Range, colour: QColor, edges: QPen = NO_PEN) -> None:
        """From top to bottom."""
        region = self.take(pg.LinearRegionItem, movable=False)
        region.setBrush(colour)
        for line in region.lines:
            line.setPen(edges)
        region.setRegion(span)
        region.update()

    def stretches(self, spans: Sequence[Range], colour: QColor, height: float | None = None) -> None:
        """Starts and ends, in order, filled from the bottom: all the way up, or for so many pixels."""
        if spans:
            self.take(Stretches).set_spans(spans, colour, height)

    def waveform(self, outline: Outline, colour: QColor) -> None:
        """Solid from afar, and the wave itself from close up."""
        times = np.linspace(outline.start, outline.end, len(outline.low), endpoint=False)
        across, up = np.r_[times, times[::-1]], np.r_[outline.high, outline.low[::-1]]
        curve = self.take(Curve)
        curve.setData(across, up, pen=colour, brush=colour, connect="all", antialias=False, fillLevel="enclosed")

    def dots(self, x: FloatArray, y: FloatArray, diameters: FloatArray, colour: QColor) -> None:
        """Diameters are in pixels, and rounded, so that pyqtgraph has few symbols to make.

        Calls that follow each other fill one item, which is several times quicker than an item for each colour.
        """
        if not (self.items and isinstance(self.items[-1], Dots)):
            self._dots[self.take(Dots, pen=None)] = []
        growth = min(max(self._box.height() / _USUAL_HEIGHT, 1) ** 0.5, _MOST_GROWTH)  # no specks in a large plot
        sizes = np.round(diameters * max(self._look.weight**0.6, growth))
        self._dots[self.items[-1]].append((x, y, sizes, np.full(len(x), _brush(colour.rgba()), object)))

    def image(self, pixels: IntArray, extent: Extent, opacity: float = 1.0) -> None:
        """RGBA bytes, shape (rows, columns, 4), the bottom row first."""
        left, right, bottom, top = extent
        image = self.take(pg.ImageItem, axisOrder="row-major")
        image.setImage(pixels, autoLevels=False)
        image.setRect(QRectF(left, bottom, right - left, top - bottom))
        image.setOpacity(opacity)

    def notes(self, bars: Sequence[Bar]) -> None:
        self.take(Notes).set_bars(bars)

    def text(self, text: str, x: float, y: float, colour: str, anchor: Point = (0.5, 0.5)) -> None:
        item = self.take(pg.TextItem)
        font = self._box.getViewWidget().font()
        if (style := (text, colour, anchor, font)) != getattr(item, "style", None):  # laying out a text is slow
            item.style = style
            item.textItem.document().setDocumentMargin(2)
            item.setFont(font)
            item.setText(text, colour)
            item.setAnchor(anchor)
        item.setPos(x, y)

    def label(self, label: Label) -> None:
        self._labels.append(label)

    def remark(self, text: str, colour: str, fill: QColor | None = None) -> None:
        if text:
            self.take(Remark).set_text(text, colour, fill)


class _Brush(QBrush):
    """pyqtgraph compares each dot's brush with None, and Qt's own comparison is slow to refuse that."""

    __eq__ = object.__eq__
    __hash__ = object.__hash__


@lru_cache(256)
def _brush(rgba: int) -> QBrush:
    """pyqtgraph keeps its symbols by the brush's identity, so one colour must be one object."""
    return _Brush(QColor.fromRgba(rgba))
