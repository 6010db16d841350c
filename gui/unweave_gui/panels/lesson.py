"""A demo's lesson, in a column of its own."""

from PySide6.QtCore import Qt

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.common.wording import worded
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import label, small_button
from unweave_gui.widgets.icons import icon
from unweave_gui.widgets.layouts import SideBar, boxed, column, row


class LessonColumn(SideBar):
    lines_wide = 12.5

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(widgetResizable=True)
        self._recording, self._look = document.recording, look
        self.title, self.text = label(role="heading", wrap=True), label(wrap=True)
        self.leave = small_button(
            "Close the lesson", "Give its room to the plots.", lambda: document.layout.lesson.set(False)
        )
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(
            boxed(column(row((label("Lesson", "note"), 1), self.leave), self.title, self.text, None, margin=3))
        )
        follow(self._refresh, document.recording.replaced, look.changed)

    def _refresh(self) -> None:
        scene = self._recording.opened.origin.scene if self._recording.opened else None
        self.title.setText(scene.title if scene else "")
        self.text.setText(worded(scene.lesson) if scene else "")
        self.leave.setIcon(icon("close", self._look.theme.muted))
