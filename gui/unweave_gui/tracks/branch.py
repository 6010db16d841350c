"""The heading over the lanes that a split gave."""

from functools import partial

from PySide6.QtWidgets import QWidget

from unweave import Split
from unweave.workspace.controls import METHODS, WAYS
from unweave_gui.document.document import Document
from unweave_gui.document.splitting import join
from unweave_gui.widgets.controls import Line, small_button
from unweave_gui.widgets.layouts import row

INDENT_PIXELS = 10


class Branch(QWidget):
    def __init__(self, document: Document, split: Split, depth: int, is_last: bool) -> None:
        super().__init__()
        how = WAYS.get(split.way) or METHODS.get(split.way)
        self.title = Line(f"{split.name or 'A source'}, split: {how.title.lower() if how else 'automatic'}", "note")
        self.join = small_button("Join", "Make these parts one source again.", partial(document.attempt, join), "link")
        line = row(self.title, self.join, None)
        line.setContentsMargins(depth * INDENT_PIXELS, 0, 0, 0)
        self.setLayout(line)
        self.join.setVisible(is_last)
