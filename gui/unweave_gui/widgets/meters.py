"""A level meter for each channel, with a light that stays on once it has clipped."""

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unweave.views.units import BoolArray, FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.widgets.controls import explained

_RANGE_DECIBELS = 60


class Meters(QWidget):
    pressed = Signal()

    def __init__(self, look: Look, *, slim: bool = False) -> None:
        super().__init__()
        self._look, self._slim = look, slim
        self.fills, self.clipped = np.zeros(0), np.zeros(0, bool)
        explained(self, "Levels", "The peak level of each channel; the light turns red if it clips.")

    def show_levels(self, peaks: FloatArray, clipped: BoolArray) -> None:
        fills = np.clip(1 + 20 * np.log10(peaks + 1e-9) / _RANGE_DECIBELS, 0, 1)
        falling = self.fills - 0.04 if len(self.fills) == len(fills) and peaks.any() else 0
        self.fills = np.maximum(fills, falling)
        self.clipped = clipped
        self.setFixedHeight(len(fills) * self._pitch())
        self.update()

    def _pitch(self) -> int:
        return round(self.fontMetrics().height() * (0.6 if self._slim else 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pressed.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._look.theme
        em = self._pitch()
        left = 0 if self._slim else 1.4 * em
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for channel, (fill, clipped) in enumerate(zip(self.fills, self.clipped, strict=True)):
                painter.setPen(QColor(theme.muted))
                painter.drawText(QRectF(0, channel * em, left, em), Qt.AlignmentFlag.AlignVCenter, str(channel + 1))
                bar = QRectF(left, (channel + 0.2) * em, self.width() - left - 1.2 * em, 0.6 * em)
                painter.fillRect(bar, QColor(theme.line))
                painter.fillRect(bar.adjusted(0, 0, (fill - 1) * bar.width(), 0), QColor(theme.source(3)))
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(theme.error if clipped else theme.line))
                painter.drawEllipse(QRectF(self.width() - 0.8 * em, (channel + 0.1) * em, 0.8 * em, 0.8 * em))
