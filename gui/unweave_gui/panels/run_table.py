"""The runs so far, and comparing two of them."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QWidget

from unweave_gui.document.document import Document
from unweave_gui.document.runs import settings_text
from unweave_gui.widgets.grid import Grid
from unweave_gui.widgets.layouts import column, row


class RunTable(QWidget):
    def __init__(self, document: Document, buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self._document = document
        self.grid = Grid(
            "Runs",
            "Every result so far, with its mean estimated SDR; click one, or press Enter on it, to go back to it.",
        )
        self.grid.setSelectionMode(self.grid.SelectionMode.SingleSelection)
        for signal in (self.grid.clicked, self.grid.activated):
            signal.connect(self._recall)
        self.setLayout(column((self.grid, 1), row(*buttons, None, spacing=3), spacing=3))

    def refresh(self) -> None:
        document = self._document
        runs = self._document.result.runs
        records = list(runs.records.values())
        scored = any(record.sdr is not None for record in records)
        rows = [
            [
                f"{record.serial}  {runs.letters(record.serial)}",
                str(len(record.numbers)),
                "" if record.estimate is None else f"{record.estimate:z.1f} dB",
                *["" if record.sdr is None else f"{record.sdr:z.1f} dB"] * scored,
                settings_text(record),
            ]
            for record in records
        ]
        self.grid.fill(["Run", "Sources", "Estimate", *["SDR"] * scored, "Settings"], rows)
        if current := runs.find(document.choices.settings, document.choices.part):
            self.grid.selectRow(records.index(current))
        else:
            self.grid.clearSelection()

    def _recall(self, index: QModelIndex) -> None:
        self._document.choices.recall(list(self._document.result.runs.records.values())[index.row()])
