"""In the status line of a conversation: the way to put it right."""

from PySide6.QtWidgets import QWidget

from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.widgets.layouts import row


class TalkBar(QWidget):
    """It shows `how` until there is a loop, and then `marker`, which marks that as a voice."""

    def __init__(self, document: Document, how: QWidget, marker: QWidget) -> None:
        super().__init__()
        self._document = document
        self.how = how
        self.marker = marker
        self.setLayout(row(how, marker))
        changes = document.result.changed, document.view.loop.changed, document.picks.changed
        follow(self._refresh, document.recording.replaced, *changes)

    def _refresh(self) -> None:
        run = self._document.result.run
        has_loop = self._document.view.loop.value is not None
        self.how.setVisible(not has_loop)
        self.marker.setVisible(has_loop)
        self.setVisible(bool(run and run.talkers) and self._document.picks.value is None)  # a pick needs the room
