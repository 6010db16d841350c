"""A ring around the part of the window that a lesson's step is about."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QWidget

from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document

_MOVES = (QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.Hide)


class Pointer(QWidget):
    def __init__(self, window: QWidget, document: Document, look: Look, targets: Mapping[str, QWidget]) -> None:
        super().__init__(window)
        self._document, self._look, self.targets = document, look, targets
        self._settling = QTimer(self, singleShot=True, interval=0)
        self._settling.timeout.connect(self._place)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        for widget in (*targets.values(), window):
            widget.installEventFilter(self)
        for signal in (document.teaching.changed, document.layout.lesson.changed, look.changed):
            signal.connect(self._settling.start)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _MOVES:
            self._settling.start()
        return False

    def _place(self) -> None:
        step = self._document.teaching.step
        window = self.window()
        target = self.targets.get(step.point) if step and self._document.layout.lesson.value else None
        self.setVisible(bool(target and target.isVisible()))
        if target:
            self.setGeometry(
                QRect(target.mapTo(window, QPoint()), target.size()).adjusted(-3, -3, 3, 3) & window.rect()
            )
            # Only the rim, so that the plot within is not painted twice.
            self.setMask(QRegion(self.rect()) - QRegion(self.rect().adjusted(7, 7, -7, -7)))
            self.raise_()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(self._look.theme.warning), 2 * self._look.weight**0.7))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(2, 2, -2, -2), 6, 6)
