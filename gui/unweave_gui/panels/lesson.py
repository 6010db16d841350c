"""A lesson's step, in a column of its own."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from unweave_gui.common.glossary import linked
from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.common.wording import worded
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import label, small_button
from unweave_gui.widgets.icons import icon
from unweave_gui.widgets.layouts import SideBar, boxed, column, row, scrolled


class LessonColumn(SideBar):
    """`turning` are the buttons Back and Next, which stay in one place however long the text is."""

    lines_wide = 13.5

    def __init__(self, document: Document, look: Look, turning: Sequence[QWidget]) -> None:
        super().__init__(widgetResizable=True)
        self._teaching = document.teaching
        self._look = look
        self.count, self.title = label(role="note"), label(role="heading", wrap=True)
        self.text, self.listen, self._cue = label(wrap=True), label(wrap=True), label("Listen", "heading")
        for words in (self.text, self.listen):
            words.setTextFormat(Qt.TextFormat.RichText)
            words.linkActivated.connect(document.layout.term_wanted)
        self.leave = small_button(
            "Close the lesson", "Give its room to the plots.", lambda: document.layout.lesson.set(False)
        )
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._body = scrolled(boxed(column(self.title, self.text, self._cue, self.listen, None)))
        self._body.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        buttons = row(*((button, 1) for button in turning))
        self.setWidget(boxed(column(row((self.count, 1), self.leave), buttons, (self._body, 1), margin=3)))
        follow(self._refresh, document.teaching.changed, look.changed)

    def _refresh(self) -> None:
        self.leave.setIcon(icon("close", self._look.theme.muted))
        if (lesson := self._teaching.lesson) and (step := self._teaching.step):
            self.count.setText(f"Step {self._teaching.index + 1} of {len(lesson.steps)}")
            self.title.setText(lesson.title)
            self._write(self.text, step.text)
            self._write(self.listen, step.listen)
            self._cue.setVisible(bool(step.listen))
            self._body.verticalScrollBar().setValue(0)

    def _write(self, words: QLabel, text: str) -> None:
        words.setText(f"<style>a {{ color: {self._look.theme.accent} }}</style>{linked(worded(text))}")
