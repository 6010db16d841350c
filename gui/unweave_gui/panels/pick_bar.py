"""What is picked, and what can be done with it. It shows only while there is a pick."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import Line
from unweave_gui.widgets.layouts import row


class PickBar(QWidget):
    def __init__(self, document: Document, buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self._picks = document.picks
        self.what = Line(role="heading")
        self.setLayout(row(self.what, *buttons, spacing=4))
        follow(self._refresh, document.picks.changed, document.recording.replaced)

    def _refresh(self) -> None:
        self.what.setText(str(self._picks.value or ""))
        self.setHidden(self._picks.value is None)
