"""Opens the glossary when a term is wanted."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from unweave_gui.common.theme import Look
from unweave_gui.document.layout import Layout

if TYPE_CHECKING:
    from unweave_gui.panels.glossary.dialog import GlossaryDialog


class Glossary(QObject):
    def __init__(self, window: QWidget, layout: Layout, look: Look) -> None:
        super().__init__(window)
        self._window, self._look = window, look
        self.dialog: GlossaryDialog | None = None
        layout.term_wanted.connect(self.open)

    def open(self, name: str) -> None:
        from unweave_gui.panels.glossary.dialog import GlossaryDialog  # not at start-up: most runs never need it

        self.dialog = self.dialog or GlossaryDialog(self._window, self._look)
        self.dialog.open_at(name)
