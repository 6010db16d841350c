"""The modes of the pole map as a table, which is also the keyboard's way to pick them."""

import numpy as np
from PySide6.QtWidgets import QWidget

from unweave.views.picks import ModePick
from unweave.views.units import IntArray
from unweave_gui.document.document import Document
from unweave_gui.document.owners import mode_owners
from unweave_gui.document.run import direction_text
from unweave_gui.widgets.grid import Grid
from unweave_gui.widgets.layouts import column

_HEADINGS = ["Hz", "Damping", "dB", "Time", "Source", "Direction"]


class ModeTable(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._following = document, False
        self._order: IntArray = np.zeros(0, int)
        self.grid = Grid("Modes", "The modes of the pole map, strongest first; choose rows to hear them.")
        self.grid.selectionModel().selectionChanged.connect(self._pick)
        self.setLayout(column(self.grid))

    def refresh(self) -> None:
        self._following = True
        modes = self._document.plot_data.modes.value
        rows = []
        if modes:
            self._order = np.argsort(-modes.decibels)
            owners = mode_owners(self._document.result.run, modes)
            for k in self._order:
                figures = f"{modes.hertz[k]:.1f}", f"{modes.damping[k]:z.1f}/s", f"{modes.decibels[k]:z.0f}"
                rows.append(
                    [*figures, f"{modes.seconds[k]:.2f} s", str(owners[k] or ""), direction_text(modes.directions[k])]
                )
        self.grid.fill(_HEADINGS, rows)
        pick = self._document.picks.value
        lit = np.flatnonzero(pick.includes(modes)[self._order]).tolist() if pick and modes else []
        self.grid.choose_rows(lit)
        self._following = False

    def _pick(self) -> None:
        if not self._following and (modes := self._document.plot_data.modes.value):
            chosen = np.isin(np.arange(len(modes.poles)), self._order[self.grid.chosen_rows()])
            self._document.picks.point_at(ModePick(modes, chosen) if chosen.any() else None)
