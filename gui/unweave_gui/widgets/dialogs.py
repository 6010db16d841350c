"""Small dialogs. None blocks: playback and analysis go on behind them."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QWidget

from unweave_gui.common.wording import worded
from unweave_gui.widgets.controls import explained, label
from unweave_gui.widgets.layouts import boxed, column, form, row, scrolled

_Button = QDialogButtonBox.StandardButton


def ask(parent: QWidget, title: str, fields: Sequence[QWidget], accepted: Callable[[], object]) -> QDialog:
    """Each field is labelled with its accessible name."""
    dialog = _dialog(parent, title)
    buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.accepted.connect(accepted)
    dialog.setLayout(column(form({field.accessibleName(): field for field in fields}), buttons, margin=12, spacing=12))
    dialog.open()
    return dialog


def ask_for_name(parent: QWidget, title: str, name: str, accepted: Callable[[str], object]) -> QDialog:
    field = explained(QLineEdit(name, maxLength=80), "Name", "Type a name, then press Enter.")
    field.selectAll()
    return ask(parent, title, [field], lambda: accepted(field.text().strip()))


def show_lists(parent: QWidget, title: str, columns: Sequence[Mapping[str, Mapping[str, str]]]) -> QDialog:
    """Columns of headed lists of pairs."""
    dialog = _dialog(parent, title)
    grids = []
    for lists in columns:
        grids.append(grid := QGridLayout())
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(12)
        for heading, pairs in lists.items():
            line = grid.rowCount()
            grid.setRowMinimumHeight(line, 8)
            grid.addWidget(label(heading, "heading"), line + 1, 0, 1, 2)
            for index, (what, how) in enumerate(pairs.items(), line + 2):
                grid.addWidget(label(what), index, 0)
                grid.addWidget(label(worded(how), "note"), index, 1)
        grid.setRowStretch(grid.rowCount(), 1)
    buttons = QDialogButtonBox(_Button.Close)
    content = boxed(row(*grids, spacing=28))
    buttons.rejected.connect(dialog.reject)
    area = scrolled(content)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
    dialog.setLayout(column(area, buttons, margin=12))
    wanted = content.sizeHint()
    dialog.resize(min(wanted.width() + 50, parent.width()), min(wanted.height() + 80, parent.height()))
    dialog.show()
    return dialog


def _dialog(parent: QWidget, title: str) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog
