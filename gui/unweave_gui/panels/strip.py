"""The waveform in a source's lane, over the stretches in which it sounds."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from unweave_gui.document.document import Document
from unweave_gui.plots.waveform_plot import zigzag
from unweave_gui.theme import Look, translucent


class Strip(QWidget):
    """A lane's waveform. It is drawn once and kept, because the playhead repaints it thirty times a second."""

    sought = Signal(float)

    def __init__(self, number: int, document: Document, look: Look) -> None:
        super().__init__()
        self._number, self._document, self._look = number, document, look
        self._playhead, self._bright = 0.0, True
        self._drawn: tuple[object, QPixmap] | None = None
        self.setMinimumWidth(60)
        self.setToolTip("Shaded where this source sounds; click to play from there." if number else "")

    def refresh(self, bright: bool) -> None:
        self._bright = bright
        self.update()

    def show_playhead(self, seconds: float) -> None:
        self._playhead = seconds
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        start, end = self._document.view
        self.sought.emit(start + (end - start) * event.position().x() / self.width())

    def paintEvent(self, event: QPaintEvent) -> None:
        document, theme = self._document, self._look.theme
        key = (document.picture, document.view, theme, self.size())
        if self._drawn is None or self._drawn[0] != key:
            self._drawn = key, self._draw_waveform()
        start, end = document.view
        with QPainter(self) as painter:
            painter.setOpacity(1 if self._bright else 0.3)
            painter.drawPixmap(0, 0, self._drawn[1])
            painter.setOpacity(1)
            painter.setPen(translucent(theme.text, 0.7))
            x = (self._playhead - start) / (end - start) * self.width()
            painter.drawLine(QLineF(x, 0, x, self.height()))

    def _draw_waveform(self) -> QPixmap:
        document = self._document
        pixmap = QPixmap(self.size() * self.devicePixelRatio())
        pixmap.setDevicePixelRatio(self.devicePixelRatio())
        pixmap.fill(Qt.GlobalColor.transparent)
        if document.run and document.picture and (outline := document.picture.lanes.get(self._number)):
            (times, levels), (start, end) = zigzag(outline), document.view
            peak = max(waveform.peak for waveform in document.run.waveforms.values())
            x, y = (times - start) / (end - start) * self.width(), (1 - levels / peak) * (self.height() - 1) / 2
            with QPainter(pixmap) as painter:
                colour = self._look.theme.source(self._number)
                for first, last in document.run.activity.get(self._number, ()):
                    left, right = (np.clip([first, last], start, end) - start) / (end - start) * self.width()
                    if first < end and last > start:
                        stretch = QRectF(left, 1, max(right - left, 1), self.height() - 2)
                        painter.fillRect(stretch, translucent(colour, 0.16))
                        painter.fillRect(stretch.adjusted(0, stretch.height() - 2, 0, 0), translucent(colour, 0.9))
                painter.setPen(pg.mkPen(colour))
                painter.drawPath(pg.arrayToQPath(x, y))
        return pixmap
