"""A plot as a 16:9 slide, in PNG or SVG, and its numbers as CSV."""

import csv
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QStyleOptionGraphicsItem

from unweave import Progress
from unweave_gui.drawing.chart import Chart
from unweave_gui.drawing.labels import paint_label
from unweave_gui.drawing.plot import Plot, Table

LONGEST_CAPTION = 360  # letters, which take about four lines
_WIDTH, _HEIGHT = 640, 360
_MARGIN = 16
_PNG_SCALE = 3
_TEXT_PIXELS = 13


@dataclass(frozen=True)
class Slide:
    plot: Plot
    title: str
    caption: str = ""  # under the plot
    values: str = ""  # of the parameters, beside the title

    def image(self) -> QImage:
        image = QImage(_PNG_SCALE * _WIDTH, _PNG_SCALE * _HEIGHT, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            painter.scale(_PNG_SCALE, _PNG_SCALE)
            self._paint(painter)
        return image

    def svg(self) -> bytes:
        """By Qt's generator: pyqtgraph's own exporter fails on the closed paths of recent versions of Qt."""
        buffer = QBuffer()
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        drawing.setOutputDevice(buffer)
        drawing.setTitle(self.plot.name)
        drawing.setDescription(self.plot.heading or self.plot.name)
        drawing.setResolution(self.plot.logicalDpiX())
        drawing.setSize(QSize(2 * _WIDTH, 2 * _HEIGHT))
        drawing.setViewBox(QRect(0, 0, _WIDTH, _HEIGHT))
        with QPainter(drawing) as painter:
            self._paint(painter)
        return bytes(buffer.data().data())

    def _paint(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(0, 0, _WIDTH, _HEIGHT, QColor(self.plot.theme.plot))
        room = QRectF(QPointF(_MARGIN, 38), QPointF(_WIDTH - _MARGIN, _HEIGHT - 10))
        self._paint_heading(painter)
        room.setBottom(self._paint_caption(painter, room))
        room.setRight(self._paint_legend(painter, room))
        self._paint_chart(painter, room.toRect())

    def _font(self, pixels: int, *, bold: bool = False) -> QFont:
        font = QFont(self.plot.font())
        font.setPixelSize(pixels)
        font.setBold(bold)
        return font

    def _paint_heading(self, painter: QPainter) -> None:
        line = QRectF(_MARGIN, 7, _WIDTH - 2 * _MARGIN, 24)
        if self.values:
            painter.setFont(self._font(_TEXT_PIXELS))
            painter.setPen(QColor(self.plot.theme.accent))
            painter.drawText(line, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, self.values)
            line.setRight(line.right() - painter.fontMetrics().horizontalAdvance(self.values) - _MARGIN)
        painter.setFont(self._font(_TEXT_PIXELS + 3, bold=True))
        _write(painter, self.title, line, self.plot.theme.text)

    def _paint_caption(self, painter: QPainter, room: QRectF) -> float:
        """Along the foot. Gives the edge that is left for the plot."""
        if not (text := " ".join(_printable(self.caption).split())):
            return room.bottom()
        painter.setFont(self._font(_TEXT_PIXELS - 1))
        painter.setPen(QColor(self.plot.theme.text))
        flags = Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap
        painter.drawText(room, flags, text)
        return painter.boundingRect(room, flags, text).top() - 6

    def _paint_legend(self, painter: QPainter, room: QRectF) -> float:
        """Down the right side. Gives the edge that is left for the plot."""
        if not (legend := dict(sorted(self.plot.legend().items()))):
            return room.right()
        theme = self.plot.theme
        pitch = min(22, room.height() / len(legend))
        painter.setFont(self._font(min(_TEXT_PIXELS - 1, round(0.75 * pitch))))
        width = min(max(map(painter.fontMetrics().horizontalAdvance, legend.values())) + 4, _WIDTH / 4)
        left = room.right() - width - pitch
        for line, (number, name) in enumerate(legend.items()):
            box = QRectF(left, room.top() + line * pitch, 0.82 * pitch, 0.82 * pitch)
            paint_label(painter, box, str(number or ""), theme.plot, theme.source(number))
            _write(painter, name, QRectF(left + pitch, box.top(), width, box.height()), theme.text)
        return left - 10

    def _paint_chart(self, painter: QPainter, room: QRect) -> None:
        """A chart of the slide's own size is drawn for it, so that the window's shape does not show."""
        chart = Chart(self.plot.look, is_slide=True)
        try:
            chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            chart.setFont(self._font(_TEXT_PIXELS))
            chart.resize(room.size())
            chart.show()
            self.plot.draw_on(chart)
            _paint_items(painter, chart, room)
        finally:
            chart.hide()
            chart.deleteLater()


def _paint_items(painter: QPainter, chart: Chart, room: QRect) -> None:
    """One by one, each under its own clip: Qt's SVG generator misplaces the nested clips of `scene().render`."""
    chart.scene().prepareForPaint()
    for item in chart.marks.items:  # in export mode a scatter is circles, not copies of a bitmap
        item.setExportMode(True, {"antialias": True, "resolutionScale": painter.worldTransform().m11()})
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.setFont(chart.font())
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for item in chart.scene().items(Qt.SortOrder.AscendingOrder):
        if item.isVisible():
            option = QStyleOptionGraphicsItem()
            option.exposedRect = item.boundingRect()
            painter.save()
            painter.translate(room.topLeft())
            if chart.box.isAncestorOf(item):
                painter.setClipRect(chart.area)
            painter.setWorldTransform(item.sceneTransform(), True)
            item.paint(painter, option, None)
            painter.restore()


def write_table(path: Path, table: Table, progress: Progress) -> None:
    """Columns may differ in length."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        for index, row in enumerate(zip_longest(*map(np.asarray, table.values()))):
            writer.writerow(value if value is None or isinstance(value, str) else f"{value:.8g}" for value in row)
            if index % 1000 == 0:
                progress.check()


def _printable(text: str) -> str:
    """A control character would make the SVG invalid."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _write(painter: QPainter, text: str, box: QRectF, colour: str) -> None:
    painter.setPen(QColor(colour))
    short = painter.fontMetrics().elidedText(_printable(text), Qt.TextElideMode.ElideRight, round(box.width()))
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, short)
