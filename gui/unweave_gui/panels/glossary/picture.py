"""The widget that shows an entry's picture. It is painted anew each time, so it is sharp at any scale."""

from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from unweave_gui.common.glossary import Entry
from unweave_gui.common.theme import Look
from unweave_gui.panels.glossary import modes, sources
from unweave_gui.panels.glossary.sketch import HIGH, WIDE, Sketch


def drawing_of(entry: Entry) -> Callable[[Sketch], None] | None:
    return getattr(modes, entry.picture, None) or getattr(sources, entry.picture, None)


class Picture(QWidget):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self._draw: Callable[[Sketch], None] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_for(self, entry: Entry) -> None:
        self._draw = drawing_of(entry)
        self.setAccessibleName(entry.caption)
        self.setVisible(self._draw is not None)
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(WIDE, HIGH + 1) * self.fontMetrics().height()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._draw is None:
            return
        unit = self.fontMetrics().height()
        scale = min(self.width() / (WIDE * unit), 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(scale, scale)
            painter.translate(-WIDE * unit / 2, -HIGH * unit / 2)
            self._draw(Sketch(painter, self._look))
