"""A frame around one plot, or around several of which one is shown."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QStackedWidget, QWidget

from unweave_gui.common.wording import worded
from unweave_gui.drawing.pane import Pane
from unweave_gui.drawing.plot import Plot
from unweave_gui.widgets.controls import TermLine, explained
from unweave_gui.widgets.layouts import column, row


class Card(Pane):
    def __init__(self, title: str, plots: Sequence[Plot], extra: QWidget | None = None, prefix: str = "") -> None:
        super().__init__(plots[0].document.layout, plots[0].look, title)
        self.setObjectName("card")
        self.plots, self._title, self.prefix = plots, title, prefix
        self.heading, self.footer = TermLine(title, "heading", title), TermLine(role="note")
        for line in (self.heading, self.footer):
            line.term_wanted.connect(plots[0].document.layout.term_wanted)
        self.chooser = explained(QComboBox(), f"{title} view", "Choose what this panel shows.")
        self._stack = QStackedWidget()
        for plot in plots:
            self.chooser.addItem(plot.name)
            self._stack.addWidget(plot)
            plot.hovered.connect(self._say)
            plot.drawn.connect(self._say)
        self.chooser.currentIndexChanged.connect(self._show)
        self.heading.setMinimumHeight(self.chooser.sizeHint().height())
        header = row((self.heading, 1), *([extra] if extra else []), self.chooser, self.enlarge, spacing=4)
        self.setLayout(column(header, (self._stack, 1), self.footer, margin=5, spacing=1))
        self.chooser.setVisible(len(plots) > 1)
        self._show(0)

    @property
    def plot(self) -> Plot:
        return self.plots[self.chooser.currentIndex()]

    def show_plot(self, plot: Plot) -> None:
        self.chooser.setCurrentIndex(self.plots.index(plot))

    def _show(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        self.heading.term = self.plot.heading or self._title
        self.heading.setText(self.prefix + self.heading.term)
        for widget in (self.heading, self.footer):
            explained(widget, self.heading.text(), f"{self.plot.purpose} Dotted words open the glossary.")
        self._say()

    def _say(self, reading: str = "") -> None:
        blank = self.plot.needs_directions and self.plot.document.recording.channels < 2
        self.footer.is_linked = not reading  # a reading is gone before the pointer could reach it
        self.footer.setText("" if blank else worded(reading or self.plot.caption()))
