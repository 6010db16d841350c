"""The window's last row: the message, if there is one, and what is open."""

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy

from unweave_gui.common.watched import follow
from unweave_gui.common.wording import clock_text, worded
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import label, small_button
from unweave_gui.widgets.layouts import row

_NOTE_MILLISECONDS = 12_000
_PADDING = 8  # pixels, above and below the text together
_MOST_LINES = 6


class Banner(QFrame):
    """The row is always there, so a message of one line moves nothing. A longer one makes it higher."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._document = document
        self._messages = document.messages
        self.message, self.facts = label(wrap=True), label(role="note")
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.offer = small_button("Accept", "Do what the message offers.", self._accept, "small")
        self._close = small_button("Close", "Hide this message.", lambda: self._messages.shown.set(None), "small")
        self._line = row((self.message, 1), self.offer, self._close, self.facts)
        self._line.setContentsMargins(10, 0, 2, 0)
        self.setLayout(self._line)
        self._timer = QTimer(self, singleShot=True, interval=_NOTE_MILLISECONDS)
        self._timer.timeout.connect(self._expire)
        follow(self._refresh, self._messages.shown.changed, document.recording.replaced)

    @property
    def text(self) -> str:
        return self.message.text()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 0)

    def _refresh(self) -> None:
        """A plain note goes by itself; all else stays until it is dealt with."""
        message = self._messages.shown.value
        offer = message.offer if message else None
        self._timer.stop()
        self.message.setText(worded(message.text) if message else "")
        self.offer.setText(offer[0].replace("&", "&&") if offer else "Accept")
        self.offer.setAccessibleName(offer[0] if offer else "Accept")
        self.offer.setVisible(offer is not None)
        self._close.setVisible(message is not None)
        self.facts.setText(self._facts())
        self.facts.setVisible(message is None)
        self.setProperty("kind", message.kind if message else "")
        self.style().polish(self)
        self._fit()
        if message and message.kind == "note" and not (offer or message.passing):
            self._timer.start()

    def _fit(self) -> None:
        self._line.activate()
        line = self.fontMetrics().height()
        needed = self.message.heightForWidth(self.message.width()) if self.text else line
        lines = max(round(needed / line), 1)  # in some fonts, a label wants a pixel more than that
        self.setFixedHeight(min(lines, _MOST_LINES) * line + _PADDING)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            QTimer.singleShot(0, self, self._fit)  # once the label has the new font too

    def _expire(self) -> None:
        if self.underMouse():
            self._timer.start()
        else:
            self._messages.shown.set(None)

    def _accept(self) -> None:
        message = self._messages.shown.value
        self._messages.shown.set(None)
        if message and message.offer:
            self._messages.attempt(message.offer[1])

    def _facts(self) -> str:
        if (opened := self._document.recording.opened) is None:
            return ""
        recording = opened.recording
        layout = {1: "mono", 2: "stereo"}.get(recording.channels, f"{recording.channels} channels")
        if chosen := opened.origin.channels:
            layout = f"channel{'s' * (len(chosen) > 1)} {', '.join(str(k + 1) for k in chosen)}"
        if self._document.recording.is_running:
            return f"{layout}, {recording.rate / 1000:g} kHz"
        length = f"{recording.seconds:.1f} s" if recording.seconds < 120 else clock_text(recording.seconds)
        return f"{layout}, {recording.rate / 1000:g} kHz, {length}"
