"""Quitting without losing a file that is being written."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from unweave_gui.document.document import Document
from unweave_gui.document.messages import Message


class Quitting:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window = window
        self._messages = document.messages
        self._transfers = document.transfers
        self._promise: Message | None = None  # to quit once the export is done; closing the message takes it back
        self._is_forced = False
        self._transfers.finishing.connect(self._keep_promise)

    def may_quit(self) -> bool:
        """If not, the user has been told what happens instead."""
        if self._is_forced or not self._transfers.is_writing:
            return True
        text = "An export is still running. Unweave quits when it is done; close this message to stay."
        self._messages.say(text, "warning", ("Drop it and quit", self._force))
        self._promise = self._messages.shown.value
        return False

    def _force(self) -> None:
        self._is_forced = True
        self._window.close()
        self._is_forced = False

    def _keep_promise(self) -> None:
        """Only after an export that was written: the error of one that failed must be seen."""
        if self._promise is not None and self._promise is self._messages.shown.value:
            QTimer.singleShot(0, self._window, self._force)
