"""The plots of run A beside those of run B, to look at only."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.document.runs import RunList, settings_text
from unweave_gui.plots.analysis import AnalysisPanel
from unweave_gui.widgets.controls import Line
from unweave_gui.widgets.layouts import column, row


class _Side(QWidget):
    def __init__(self, document: Document, look: Look, letter: str) -> None:
        super().__init__()
        self._document = document
        self._letter = letter
        self.shadow = document.shadow()
        self.heading = Line(role="heading")
        self.plots = AnalysisPanel(self.shadow, look, f"{letter}: ")
        self.plots.setOrientation(Qt.Orientation.Vertical)
        for plot in (plot for card in self.plots.cards for plot in card.plots):
            plot.read_only = True
        self.setLayout(column(self.heading, (self.plots, 1), spacing=3))
        result, layout = document.result, document.layout
        follow(self._refresh, result.kept, result.listed, result.changed, layout.side_by_side.changed)
        document.choices.lanes_changed.connect(self._refresh)

    def _refresh(self) -> None:
        document, shadow = self._document, self.shadow
        if not document.layout.side_by_side.value or (record := document.result.runs.pinned(self._letter)) is None:
            shadow.result.reset(RunList())
            shadow.plot_data.rest()
            return
        heard = " (in use)" if record == document.result.record else ""
        self.heading.setText(f"{self._letter}{heard}: {settings_text(record)}")
        shadow.result.reset(RunList())
        shadow.choices.apply(replace(document.choices.state, settings=record.settings, selection=record.selection))
        shadow.result.show(document.result.runs.run_of(record))
        shadow.plot_data.resume()


class Comparison(QWidget):
    """Built when first wanted."""

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__()
        self._document = document
        self._look = look
        self.sides = list[_Side]()
        for signal in (document.layout.side_by_side.changed, document.layout.enlarged.changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        layout = self._document.layout
        if layout.side_by_side.value and not self.sides:
            self.sides = [_Side(self._document, self._look, letter) for letter in "AB"]
            self.setLayout(row(*((side, 1) for side in self.sides)))
            for first, second in zip(*(side.plots.cards for side in self.sides), strict=True):
                first.chooser.activated.connect(second.chooser.setCurrentIndex)
                second.chooser.activated.connect(first.chooser.setCurrentIndex)
        for side in self.sides:
            side.setVisible(layout.leaves_room_for(side))
