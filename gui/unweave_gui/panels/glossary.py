"""The glossary's window."""

from PySide6.QtWidgets import QWidget

from unweave_gui.common.theme import Look
from unweave_gui.document.layout import Layout


class Glossary:
    def __init__(self, window: QWidget, layout: Layout, look: Look) -> None:
        self._window, self._look = window, look
