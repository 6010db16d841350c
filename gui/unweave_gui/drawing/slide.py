"""A plot as a 16:9 slide, in PNG or SVG, and its numbers as CSV."""

import csv
from itertools import zip_longest
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from unweave import Progress
from unweave_gui.drawing.axes import Placed
from unweave_gui.drawing.badges import Label
from unweave_gui.drawing.plot import Plot, Table

_WIDTH, _HEIGHT, _PNG_SCALE = 640, 360, 3
_TEXT = 13


def slide_image(plot: Plot, title: str) -> QImage:
    image = QImage(_PNG_SCALE * _WIDTH, _PNG_SCALE * _HEIGHT, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(_PNG_SCALE, _PNG_SCALE)
        _paint(painter, plot, title)
    return image


def slide_svg(plot: Plot, title: str) -> bytes:
    buffer, drawing = QBuffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
    drawing.setOutputDevice(buffer)
    drawing.setTitle(plot.name)
    drawing.setDescription(plot.heading or plot.name)
    drawing.setResolution(plot.logicalDpiX())
    drawing.setSize(QSize(2 * _WIDTH, 2 * _HEIGHT))
    drawing.setViewBox(QRect(0, 0, _WIDTH, _HEIGHT))
    with QPainter(drawing) as painter:
        _paint(painter, plot, title)
    return bytes(buffer.data().data())


def write_table(path: Path, table: Table, progress: Progress) -> None:
    """Columns may differ in length."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        for index, row in enumerate(zip_longest(*map(np.asarray, table.values()))):
            writer.writerow("" if value is None else f"{value:.8g}" for value in row)
            if index % 1000 == 0:
                progress.check()


def _paint(painter: QPainter, plot: Plot, title: str) -> None:
    theme, font = plot.theme, QFont(plot.font())
    font.setPixelSize(_TEXT)
    painter.setFont(font)
    painter.fillRect(0, 0, _WIDTH, _HEIGHT, QColor(theme.plot))
    outer = QRectF(QPointF(16, 38), QPointF(_WIDTH - 16, _HEIGHT - 10))
    outer.setRight(_paint_legend(painter, plot, outer))
    placed = Placed.within(plot.frame(alone=True), outer, painter.fontMetrics())
    placed.paint_axes(painter, outer, theme)
    plot.canvas.paint(painter, placed)
    font.setPixelSize(_TEXT + 3)
    font.setBold(True)
    painter.setFont(font)
    _write(painter, title, QRectF(16, 7, _WIDTH - 32, 24), theme.text)


def _paint_legend(painter: QPainter, plot: Plot, outer: QRectF) -> float:
    """Down the right side. Gives the edge that is left for the plot."""
    if not (legend := dict(sorted(plot.legend().items()))):
        return outer.right()
    painter.save()
    font, theme, pitch = painter.font(), plot.theme, min(22, outer.height() / len(legend))
    font.setPixelSize(min(_TEXT - 1, round(0.75 * pitch)))
    painter.setFont(font)
    width = min(max(map(painter.fontMetrics().horizontalAdvance, legend.values())) + 4, _WIDTH / 4)
    left = outer.right() - width - pitch
    for line, (number, name) in enumerate(legend.items()):
        box = QRectF(left, outer.top() + line * pitch, 0.82 * pitch, 0.82 * pitch)
        Label(str(number or ""), (0, 0), (0, 0), theme.plot, theme.source(number)).paint(painter, box)
        _write(painter, name, QRectF(left + pitch, box.top(), width, box.height()), theme.text)
    painter.restore()
    return left - 10


def _write(painter: QPainter, text: str, box: QRectF, colour: str) -> None:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    painter.setPen(QColor(colour))
    short = painter.fontMetrics().elidedText(plain, Qt.TextElideMode.ElideRight, round(box.width()))
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, short)
