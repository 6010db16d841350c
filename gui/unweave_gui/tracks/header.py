"""The column of controls to the left of a track. All are equally wide, so that the plots line up."""

from PySide6.QtWidgets import QLayout, QWidget

USUAL_LINES = 16  # the width, in heights of a line of text


class Header(QWidget):
    def __init__(self, layout: QLayout) -> None:
        super().__init__()
        self.setLayout(layout)
        self.setFixedWidth(USUAL_LINES * self.fontMetrics().height())

    def wanted_width(self) -> int:
        return USUAL_LINES * self.fontMetrics().height()
