"""A frame around one plot, or around several of which one is shown."""

from collections.abc import Sequence

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy, QStackedWidget, QWidget

from unweave_gui.common.wording import worded
from unweave_gui.drawing.pane import Pane
from unweave_gui.drawing.plot import Plot
from unweave_gui.widgets.controls import TermLine, explained
from unweave_gui.widgets.layouts import column, row

_MARGIN = 5


class Card(Pane):
    def __init__(self, title: str, plots: Sequence[Plot], extra: QWidget | None = None, prefix: str = "") -> None:
        super().__init__(plots[0].document.layout, plots[0].look, title)
        self.setObjectName("card")
        self.plots, self._title, self.prefix = plots, title, prefix
        self.heading = TermLine(title, "heading", title)
        self.footer, self.second_footer = TermLine(role="note"), TermLine(role="note")
        self._has_spilled = False  # a reading that was too long for the card is in the status line
        for line in (self.heading, self.footer, self.second_footer):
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
        self.setLayout(
            column(
                header, (self._stack, 1), column(self.footer, self.second_footer, spacing=0), margin=_MARGIN, spacing=1
            )
        )
        for line in (self.footer, self.second_footer):
            line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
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
        for widget in (self.heading, self.footer, self.second_footer):
            explained(widget, self.heading.text(), f"{self.plot.purpose} Dotted words open the glossary.")
        self._say()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._say()

    def _say(self, reading: str = "") -> None:
        """The caption gets a second line if it needs one. A reading must move nothing, so it has no more than that."""
        document = self.plot.document
        is_blank = self.plot.needs_directions and document.recording.channels < 2
        is_blank |= self.plot.of_recording and document.recording.is_running and not self.plot.runs_live
        caption = "" if is_blank else worded(self.plot.caption())
        has_second = bool(self._in_two(caption)[1])
        text = worded(reading) if reading and not is_blank else caption
        lines = self._in_two(text) if has_second else (text, "")
        for footer, line in zip((self.footer, self.second_footer), lines, strict=True):
            footer.is_linked = not reading  # a reading is gone before the pointer could reach it
            footer.setText(line)
        self.second_footer.setVisible(has_second)
        is_cut = bool(reading and self._in_two(lines[has_second])[1])
        if is_cut or self._has_spilled:
            document.messages.reading.set(reading if is_cut else "")
        self._has_spilled = is_cut

    def _in_two(self, text: str) -> tuple[str, str]:
        """The words that fit on a line, and the rest."""
        words = text.split(" ")
        metrics = self.fontMetrics()
        room = self.width() - 2 * (_MARGIN + self.frameWidth())
        count = len(words)
        while count > 1 and metrics.horizontalAdvance(" ".join(words[:count])) > room:
            count -= 1
        return " ".join(words[:count]), " ".join(words[count:])
