"""The lanes of the run that is shown, which scroll when there are many."""

from itertools import pairwise

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QScrollArea
from shiboken6 import isValid

from unweave import Split
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.redraws import redraws
from unweave_gui.tracks.branch import Branch
from unweave_gui.tracks.lane import Lane
from unweave_gui.tracks.ruler import Ruler
from unweave_gui.widgets.command import Actions
from unweave_gui.widgets.layouts import boxed, column


class Lanes(QScrollArea):
    arranged = Signal()

    def __init__(self, document: Document, look: Look, actions: Actions, ruler: Ruler) -> None:
        super().__init__(widgetResizable=True)
        self._document, self._look, self._actions, self._ruler = document, look, actions, ruler
        self.lanes: dict[int, Lane] = {}
        self._made: dict[int, Lane] = {}  # also those that are hidden until a source has their number again
        self.branches: list[Branch] = []
        self._splits: tuple[Split, ...] = ()
        self._rows = column(spacing=0)
        self._rows.addStretch(0)
        self.setWidget(boxed(self._rows))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or the time axis would shift with it
        bar = self.verticalScrollBar()
        bar.setEnabled(False)
        bar.rangeChanged.connect(lambda low, high: bar.setEnabled(high > low))
        for signal in (document.recording.replaced, document.result.changed, document.layout.enlarged.changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        if not isValid(self):  # the window went while this waited for its turn
            return
        run = self._document.result.run
        layout = self._document.layout
        numbers = run.lanes if run else ()
        if unmade := [number for number in numbers if number not in self._made]:
            self._made[unmade[0]] = Lane(unmade[0], self._document, self._look, self._actions, self._ruler)
            redraws().ask(self._refresh)  # all at once would stall the window
        numbers = tuple(number for number in numbers if number in self._made)
        splits = run.settings.splits if run else ()
        if (numbers, splits) != (tuple(self.lanes), self._splits):
            self._splits = splits
            self._arrange(numbers)
            self.arranged.emit()
        for branch in self.branches:
            branch.setVisible(layout.leaves_room_for(branch))
        if isinstance(enlarged := layout.enlarged.value, Lane) and enlarged.number not in self.lanes:
            layout.enlarged.set(None)
        for lane in self.lanes.values():
            lane.setVisible(layout.leaves_room_for(lane))

    def _arrange(self, numbers: tuple[int, ...]) -> None:
        for lane in self.lanes.values():
            self._rows.removeWidget(lane)
        self.lanes = {number: self._made[number] for number in numbers}
        run = self._document.result.run
        headed = set[int]()
        for branch in self.branches:
            self._rows.removeWidget(branch)
            branch.hide()
            branch.deleteLater()
        self.branches = []
        lineage = dict(zip(run.numbers, run.plan.lineage, strict=True)) if run else {}
        for number, lane in self.lanes.items():
            for depth, index in enumerate(lineage.get(number, ())):
                if index not in headed:
                    headed.add(index)
                    self.branches.append(
                        Branch(self._document, self._splits[index], depth, index == len(self._splits) - 1)
                    )
                    self._rows.insertWidget(self._rows.count() - 1, self.branches[-1])
            self._rows.insertWidget(self._rows.count() - 1, lane, 1)
        for number in self._made.keys() - numbers:
            self._made[number].hide()
        for first, second in pairwise(
            [self, *(control for lane in self.lanes.values() for control in lane.header.controls)]
        ):
            self.setTabOrder(first, second)
