"""The tables beside the tracks. They are hidden until asked for or an object is struck, and filled only while shown."""

from collections.abc import Sequence

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QTabWidget, QWidget

from unweave_gui.document.document import Document
from unweave_gui.document.layout import Purpose
from unweave_gui.panels.direction_table import DirectionTable
from unweave_gui.panels.mode_table import ModeTable
from unweave_gui.panels.run_table import RunTable
from unweave_gui.panels.strike_table import StrikeTable
from unweave_gui.widgets.layouts import column


class Tables(QFrame):
    def __init__(self, document: Document, comparing: Sequence[QWidget], striking: Sequence[QWidget]) -> None:
        super().__init__()
        self._document = document
        self.setObjectName("card")
        self.runs = RunTable(document, comparing)
        self.directions = DirectionTable(document)
        self.modes = ModeTable(document)
        self.strike = StrikeTable(document, striking)
        self._pages = self.runs, self.directions, self.modes, self.strike
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.tabBar().setAccessibleName("Tables")
        for page in self._pages:
            self.tabs.addTab(page, page.grid.accessibleName())
        self.setLayout(column(self.tabs, margin=6))
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh)
        for signal in (
            self.tabs.currentChanged,
            document.recording.replaced,
            document.choices.edited,
            document.result.listed,
            document.result.changed,
            document.plot_data.modes.changed,
            document.plot_data.candidates.changed,
            document.picks.changed,
            document.strikes.changed,
        ):
            signal.connect(lambda *_: self._soon.start())
        document.strikes.is_struck.changed.connect(self._offer_strike)

    def _offer_strike(self) -> None:
        layout = self._document.layout
        if self._document.strikes.is_struck.value:
            self.tabs.setCurrentWidget(self.strike)
            if layout.setup.value.purpose is Purpose.EXPLORE:
                layout.offer_tables()
            return
        if self.tabs.currentWidget() is self.strike:  # in sight, it would have any recording searched for strikes
            self.tabs.setCurrentWidget(self.runs)
        if layout.tables_are_offered:
            layout.tables.set(False)

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _refresh(self) -> None:
        if self.isVisible():
            self._pages[self.tabs.currentIndex()].refresh()
