"""pyqtgraph's axis with our ticks, in the theme's colours."""

import html
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen

from unweave_gui.common.theme import Theme
from unweave_gui.drawing.ticks import Ticker, Ticks, round_ticks

_TICK_PIXELS = 3
_LABEL_MARGIN = 4  # pixels that Qt leaves around a text item
_GRID_OPACITY = 0.7
_BELOW_THE_DATA = -1000  # a z value
_OVERHANG_PIXELS = 60


@dataclass(frozen=True)
class Axis:
    label: str = ""
    ticks: Ticker = round_ticks
    grid: bool = False


class ThemedAxis(pg.AxisItem):
    def __init__(self, orientation: str) -> None:
        self._axis = Axis()
        self._style: object = None
        self._metrics = QFontMetrics(QFont())
        self._upright = orientation == "left"
        self.shown: Ticks = {}  # as last painted
        super().__init__(orientation)
        self.enableAutoSIPrefix(False)

    def set_axis(self, axis: Axis, theme: Theme, font: QFont) -> None:
        self._axis = axis
        if self._fitting(self.range[0], self.range[1], self._length) != self.shown:
            self.picture = None  # pyqtgraph's record of the ticks
            self.update()
        if (style := (axis.label, axis.grid, theme, font)) == self._style:
            return
        self._style = style
        self._metrics = QFontMetrics(font)
        has_line = bool(axis.label) or not self._upright
        self.setPen(QPen(QColor(theme.line)) if has_line else QPen(Qt.PenStyle.NoPen))
        self.setTickPen(QPen(QColor(theme.line)))
        self.setTextPen(QPen(QColor(theme.muted)))
        self.setGrid(255 if axis.grid else False)
        self.setStyle(
            tickFont=font,
            tickLength=_TICK_PIXELS,
            tickTextOffset=2 if self._upright else 0,
            tickAlpha=_GRID_OPACITY if axis.grid else 1.0,
        )
        self.setZValue(_BELOW_THE_DATA)
        self.label.setFont(font)
        self.setLabel(html.escape(axis.label))

    @property
    def _length(self) -> float:
        return self.height() if self._upright else self.width()

    def breadth(self, low: float, high: float, length: float) -> float:
        """The pixels that the ticks of this range, and the label, take across the axis."""
        line = self._metrics.height()
        if not self._upright:
            return line * (1.3 + bool(self._axis.label))
        widest = max(map(self._metrics.horizontalAdvance, self._fitting(low, high, length).values()), default=0)
        return widest + 8 + 1.15 * line * bool(self._axis.label)

    def tickValues(self, low: float, high: float, length: float) -> list[tuple[float, list[float]]]:
        self.shown = self._fitting(low, high, self._length)
        return [(1.0, list(self.shown))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.shown[value] for value in values]

    def boundingRect(self) -> QRectF:
        """Longer than the axis, so that a text at its end is neither left out nor cut."""
        along = (0, _OVERHANG_PIXELS) if self._upright else (_OVERHANG_PIXELS, 0)
        return super().boundingRect().adjusted(-along[0], -along[1], along[0], along[1])

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        """As pyqtgraph's, with each text moved into the plot if it sticks out."""
        if (specs := super().generateDrawSpecs(painter)) is None:
            return None
        line, ticks, texts = specs
        whole = self.mapRectFromScene(self.parentItem().sceneBoundingRect())
        for box, _, _ in texts:
            box.moveLeft(min(max(box.left(), whole.left()), whole.right() - box.width()))
            box.moveTop(min(max(box.top(), whole.top()), whole.bottom() - box.height()))
        return line, ticks, texts

    def resizeEvent(self, event: Any = None) -> None:
        """An upright label that is longer than a low plot runs on downwards, beside the other axis."""
        super().resizeEvent(event)
        if self.label is None:
            return
        text = self.label.boundingRect()
        if self._upright:
            self.label.setY(max(self.label.y(), text.width() - _LABEL_MARGIN))
        else:
            self.label.setY(self.height() - text.height() + _LABEL_MARGIN - 1)

    def _fitting(self, low: float, high: float, length: float) -> Ticks:
        """The ticks whose texts have room, on an axis of `length` pixels."""
        line = self._metrics.height()
        if length <= 0 or high <= low:
            return {}
        slack = 1e-9 * (high - low)
        wanted = self._axis.ticks(low - slack, high + slack, length / line / (2.2 if self._upright else 4.5))
        kept: dict[float, str] = {}
        taken: list[tuple[float, float]] = []  # the middle of each text, and its room on either side
        for place, text in wanted.items():
            middle = length * (place - low) / (high - low)
            room = 0.55 * line if self._upright else self._metrics.horizontalAdvance(text) / 2 + line / 4
            if all(abs(middle - other) > room + its_room for other, its_room in taken):
                taken.append((middle, room))
                kept[min(max(place, low + slack), high - slack)] = text
        return kept
