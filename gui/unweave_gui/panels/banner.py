"""A message that floats over the foot of the window, and so moves nothing."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QWidget

from unweave_gui.common.watched import follow
from unweave_gui.common.wording import worded
from unweave_gui.document.messages import Messages
from unweave_gui.widgets.controls import button, label
from unweave_gui.widgets.layouts import row

_NOTE_MILLISECONDS = 12_000


class Banner(QFrame):
    def __init__(self, messages: Messages, over: QWidget) -> None:
        super().__init__(over)
        self.setObjectName("banner")
        self._messages, self._over = messages, over
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offer = button("Accept", "Do what the message offers.", self._accept)
        self._close = button("Close", "Hide this message.", lambda: messages.shown.set(None))
        self._line = row((self.message, 1), self.offer, self._close, margin=5)
        self.setLayout(self._line)
        self._timer = QTimer(self, singleShot=True, interval=_NOTE_MILLISECONDS)
        self._timer.timeout.connect(lambda: self._timer.start() if self.underMouse() else messages.shown.set(None))
        over.installEventFilter(self)
        follow(self._refresh, messages.shown.changed)

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self.message.text()

    def _refresh(self) -> None:
        """A plain note goes by itself; all else stays until it is dealt with."""
        message = self._messages.shown.value
        self._timer.stop()
        self.setVisible(message is not None)
        if message is None:
            return
        self.message.setText(worded(message.text))
        self.offer.setVisible(message.offer is not None)
        self.offer.setText(name := message.offer[0] if message.offer else "Accept")
        self.offer.setAccessibleName(name)
        self.setProperty("kind", message.kind)
        self.style().polish(self)
        self._place()
        if message.kind == "note" and not (message.offer or message.passing):
            self._timer.start()

    def _place(self) -> None:
        buttons = sum(part.sizeHint().width() + 6 for part in (self.offer, self._close) if not part.isHidden())
        width = min(self.fontMetrics().horizontalAdvance(self.message.text()) + buttons + 40, self._over.width() - 40)
        height = self._line.totalHeightForWidth(width)
        self.setGeometry((self._over.width() - width) // 2, self._over.height() - height, width, height)
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _accept(self) -> None:
        message = self._messages.shown.value
        self._messages.shown.set(None)
        if message and message.offer:
            self._messages.attempt(message.offer[1])
