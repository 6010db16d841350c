"""The column of controls to the left of a track. All are equally wide, so that the plots line up."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QLayout, QWidget

_LINES_WIDE = 16


class Header(QWidget):
    def __init__(self, layout: QLayout) -> None:
        super().__init__()
        self.setLayout(layout)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Polish, QEvent.Type.FontChange):
            self.setFixedWidth(round(_LINES_WIDE * self.fontMetrics().height()))
        return super().event(event)
