"""The column of controls to the left of a track. All are equally wide, so that the plots line up."""

from PySide6.QtWidgets import QLayout, QWidget

from unweave_gui.widgets.layouts import text_unit

USUAL_LINES = 16  # the width, in heights of a line of text


class Header(QWidget):
    def __init__(self, layout: QLayout) -> None:
        super().__init__()
        self.setLayout(layout)
        self.setFixedWidth(USUAL_LINES * text_unit(self.fontMetrics()))

    def wanted_width(self) -> int:
        return USUAL_LINES * text_unit(self.fontMetrics())
