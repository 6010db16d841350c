"""A table of plain text."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtWidgets import QHeaderView, QTableView

from unweave_gui.widgets.controls import explained
from unweave_gui.widgets.layouts import text_unit

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_MOST_LINES_WIDE = 28  # in heights of a line; a wider table scrolls sideways
_PADDING = 15  # pixels of a cell beside its text


class _Cells(QAbstractTableModel):
    def __init__(self, edit: Callable[[int, int, str], None] | None) -> None:
        super().__init__()
        self.headings: Sequence[str] = ()
        self.rows: Sequence[Sequence[str]] = ()
        self.editable: Collection[int] = ()
        self._edit = edit

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.headings)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        return self.rows[index.row()][index.column()] if role in (_Role.DisplayRole, _Role.EditRole) else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        across = orientation == Qt.Orientation.Horizontal and section < len(self.headings)
        return self.headings[section] if across and role == _Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() in self.editable else flags

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        if self._edit and value != self.data(index):
            self._edit(index.row(), index.column(), value)
        return True


class Grid(QTableView):
    def __init__(self, name: str, tip: str, edit: Callable[[int, int, str], None] | None = None) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        explained(self, name, tip)
        self.cells = _Cells(edit)
        self.setModel(self.cells)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setEditTriggers(self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        header.setStretchLastSection(True)
        header.setMinimumSectionSize(_PADDING)  # some fonts would give a narrow column more than it asks for
        header.setHighlightSections(False)

    def fill(self, headings: Sequence[str], rows: Sequence[Sequence[str]], editable: Collection[int] = ()) -> None:
        """The cursor stays where it is."""
        cells = self.cells
        current = (self.currentIndex().row(), self.currentIndex().column())
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        if (headings, rows, editable) != (cells.headings, cells.rows, cells.editable):
            cells.beginResetModel()
            cells.headings, cells.rows, cells.editable = headings, rows, editable
            cells.endResetModel()
            self.setCurrentIndex(cells.index(*current))
        self._fit_columns()

    def _fit_columns(self) -> None:
        """By every row: Qt's own sizing looks at those in view only."""
        metrics = self.fontMetrics()
        cells = self.cells
        columns = zip(cells.headings, *cells.rows, strict=True)
        widths = [max(map(metrics.horizontalAdvance, set(texts))) + _PADDING for texts in columns]
        header = self.horizontalHeader()
        if header.isSortIndicatorShown() and header.sortIndicatorSection() < len(widths):
            widths[header.sortIndicatorSection()] += _PADDING  # for the arrow
        for index, width in enumerate(widths):
            self.setColumnWidth(index, width)
        self.setMinimumWidth(min(sum(widths) + _PADDING, _MOST_LINES_WIDE * text_unit(metrics)))

    def chosen_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def choose_rows(self, rows: list[int]) -> None:
        """Given in rising order."""
        if rows == self.chosen_rows():
            return
        selection = QItemSelection()
        for row in rows:
            selection.select(self.cells.index(row, 0), self.cells.index(row, len(self.cells.headings) - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
