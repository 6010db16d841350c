"""The sources' directions as a table, which is also the keyboard's way to move, add and delete them."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from unweave import ParameterError
from unweave.views.units import degrees_between, directions_from_angles
from unweave.workspace.controls import checked_directions
from unweave.workspace.lab import pan
from unweave_gui.document.corrections import SourceLine, add_line, delete_lines, move_line, source_lines
from unweave_gui.document.document import Document
from unweave_gui.document.run import direction_text
from unweave_gui.widgets.controls import button
from unweave_gui.widgets.grid import Grid
from unweave_gui.widgets.layouts import column, row

_NAME, _DIRECTION = 1, 2


class DirectionTable(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.grid = Grid("Directions", "Double-click a name or a direction, or press F2, to change it.", self._edit)
        self.add = button("Add", "Add a source where there is most room.", partial(document.attempt, _add))
        self.delete = button(
            "Delete", "Delete the chosen rows.", lambda: document.attempt(delete_lines, self.grid.chosen_rows())
        )
        self.setLayout(column((self.grid, 1), row(self.add, self.delete, None), spacing=3))

    def refresh(self) -> None:
        document = self._document
        run = self._document.result.run
        lines = source_lines(self._document)
        listed = lines or (list(map(SourceLine, run.numbers, run.directions)) if run else [])
        headings, rows = ["Source", "Name", "Direction"], []
        for number, direction in listed:
            rows.append(
                [str(number), run.name(number, document.choices.state) if run else "", direction_text(direction)]
            )
        if run and not lines:
            headings.append("Notes" if run.track else "Voice" if run.delays is None else "Delays")
            rows = [[*cells, run.place(int(cells[0])) or run.stand_in(int(cells[0]))] for cells in rows]
        elif (found := document.plot_data.candidates.value) and found.count:
            headings.append("Confidence")
            for cells, apart in zip(
                rows,
                degrees_between(
                    np.reshape([d for _, d in listed], (-1, document.recording.channels)), found.directions
                ),
                strict=True,
            ):
                cells.append(f"{found.confidences[apart.argmin()]:.0%}" if apart.min() < 1 else "given")
        self.grid.fill(headings, rows, (_NAME, _DIRECTION) if lines else (_NAME,))
        for control in (self.add, self.delete):
            control.setEnabled(bool(lines))

    def _edit(self, index: int, place: int, text: str) -> None:
        if place == _NAME:
            self._document.choices.change_lane(int(self.grid.cells.rows[index][0]), name=text.strip()[:80])
        else:
            self._document.attempt(_move, index, text)


def _move(document: Document, index: int, text: str) -> None:
    try:
        values = [float(word) for word in text.replace("°", "").replace("−", "-").replace(",", ".").split()]
    except ValueError:
        raise ParameterError(
            f"{text!r} is no direction. Type an angle such as 37.5, or a gain for each channel."
        ) from None
    given = directions_from_angles(values) if len(values) == 1 and np.isfinite(values[0]) else [values]
    move_line(document, index, np.array(checked_directions(given, document.recording.channels)[0]))


def _add(document: Document) -> None:
    places = np.array([pan(angle, document.recording.channels) for angle in range(91)])
    taken = np.array([line.direction for line in source_lines(document)])
    add_line(document, places[degrees_between(places, taken).min(1).argmax()])
