"""What can be done with the modal model. It shows only while that is heard."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.document.view import OF_THE_MODEL
from unweave_gui.widgets.layouts import row


class ModelBar(QWidget):
    def __init__(self, document: Document, buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self.setLayout(row(*buttons, spacing=4))
        made = document.view.synthesized
        picks = document.picks
        changes = made.changed, picks.changed, document.recording.replaced
        follow(lambda: self.setHidden(made.value not in OF_THE_MODEL or picks.value is not None), *changes)
