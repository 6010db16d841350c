"""The glossary's window: a list to search, and one entry. It blocks nothing."""

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QFontMetrics, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QLabel, QLineEdit, QListWidget, QWidget

from unweave_gui.common.glossary import Entry, entries, link, linked, look_up, search
from unweave_gui.common.theme import Look
from unweave_gui.panels.glossary.picture import Picture
from unweave_gui.widgets.controls import explained, label, small_button
from unweave_gui.widgets.layouts import boxed, column, row, scrolled, text_unit

START = "blind source separation"
_LIST_KEYS = Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown


class GlossaryDialog(QDialog):
    def __init__(self, window: QWidget, look: Look) -> None:
        super().__init__(window)
        self.setWindowTitle("Glossary")
        self._window, self._look = window, look
        self.entry = entries()[START]
        self._trail = list[Entry]()
        self._found = list[Entry]()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True, maxLength=80)
        explained(self.search, "Search the glossary", "Type a word; Up and Down choose among the entries found.")
        self.terms = QListWidget()
        self.terms.setAccessibleName("Terms")
        self.terms.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.nothing = label("No entry has that word. Try a shorter one.", "note", wrap=True)
        self.title = label(role="heading")
        self.picture = Picture(look)
        self.caption = label(role="note", wrap=True)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.text, self.see = self._prose(), self._prose()
        self.back = small_button("Back", "Return to the entry before (Alt+Left).", self._go_back, role="")
        self.leave = small_button("Close", "Close the glossary (Esc).", self.close, role="")
        self._side = boxed(column(self.search, self.nothing, (self.terms, 1)))
        self.page = scrolled(boxed(column(self.title, self.text, self.picture, self.caption, self.see, None, margin=8)))
        card = boxed(column(self.page, margin=4))
        card.setObjectName("card")
        self.setLayout(row(self._side, (column((card, 1), row(self.back, None, self.leave)), 1), margin=10, spacing=10))

        self.search.installEventFilter(self)
        self.search.textChanged.connect(self._search)
        self.terms.currentRowChanged.connect(lambda index: self._show(self._found[index]) if index >= 0 else None)
        QShortcut(QKeySequence.StandardKey.Back, self).activated.connect(self._go_back)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self._start_search)
        look.changed.connect(self._restyle)
        self._unit = 0
        self._restyle()

    def open_at(self, name: str) -> None:
        """A name that no entry has is searched for."""
        if entry := look_up(name or START):
            self._go_to(entry, remember=self.isVisible())
        else:
            self.search.setText(name)
        self.showNormal() if self.isMinimized() else self.show()
        self.raise_()
        self.activateWindow()
        self.terms.scrollTo(self.terms.currentIndex())
        self._start_search()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in _LIST_KEYS:
            QApplication.sendEvent(self.terms, event)
            return True
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter presses a button, as in the window."""
        focus = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(focus, QAbstractButton):
            focus.click()
        else:
            super().keyPressEvent(event)

    def _prose(self) -> QLabel:
        prose = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        flags = Qt.TextInteractionFlag
        prose.setTextInteractionFlags(flags.LinksAccessibleByMouse | flags.LinksAccessibleByKeyboard)
        # Queued, since following a link replaces the text that is still handling the click.
        prose.linkActivated.connect(self._follow, Qt.ConnectionType.QueuedConnection)
        return prose

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _search(self, query: str) -> None:
        self._list(query)
        self._show(self._found[0] if query.strip() and self._found else self.entry)

    def _list(self, query: str) -> None:
        self._found = search(query)
        with QSignalBlocker(self.terms):
            self.terms.clear()
            self.terms.addItems([_title(entry) for entry in self._found])
        self.nothing.setVisible(not self._found)

    def _follow(self, term: str) -> None:
        self._go_to(entries()[term], remember=True)
        self.text.setFocus()  # the label that held the link may be gone

    def _go_back(self) -> None:
        if self._trail:
            self._go_to(self._trail.pop(), remember=False)
            if not self._trail:
                self._start_search()

    def _go_to(self, entry: Entry, *, remember: bool) -> None:
        if remember and entry != self.entry:
            self._trail.append(self.entry)
        with QSignalBlocker(self.search):
            self.search.clear()
        self._list("")
        self._show(entry)

    def _show(self, entry: Entry) -> None:
        self.entry = entry
        self.title.setText(_title(entry))
        self.text.setText(f'<p style="line-height: 120%">{linked(entry.text, but=entry.term)}</p>')
        self.picture.show_for(entry)
        self.caption.setText(entry.caption)
        self.caption.setVisible(bool(entry.caption))
        self.see.setText("<br>See also: " + ", ".join(link(term, term) for term in entry.see))
        self.see.setVisible(bool(entry.see))
        self.back.setEnabled(bool(self._trail))
        self.page.verticalScrollBar().setValue(0)
        with QSignalBlocker(self.terms):
            self.terms.setCurrentRow(self._found.index(entry) if entry in self._found else -1)

    def _restyle(self) -> None:
        font = QApplication.font()
        metrics = QFontMetrics(font)
        font.setPointSizeF(1.3 * font.pointSizeF())
        self.title.setFont(font)
        if (unit := text_unit(metrics)) != self._unit:
            self._unit = unit
            self._side.setFixedWidth(max(metrics.horizontalAdvance(_title(each)) for each in entries().values()) + 30)
            self.resize(QSize(48 * unit, 30 * unit).boundedTo(self._window.size() - QSize(40, 60)))
        for prose in (self.text, self.see):
            prose.clear()  # links keep the colour that they had when the text was set
        self._show(self.entry)


def _title(entry: Entry) -> str:
    return entry.term if entry.term == "z-plane" else entry.term[0].upper() + entry.term[1:]
