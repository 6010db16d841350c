"""The ruler, the mix and the lanes, one above the other."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Panel
from unweave_gui.tracks.arrival_plot import ArrivalPlot
from unweave_gui.tracks.header import Header
from unweave_gui.tracks.lanes import Lanes
from unweave_gui.tracks.mix import MixTrack
from unweave_gui.tracks.ruler import Overview, Ruler
from unweave_gui.widgets.command import Actions
from unweave_gui.widgets.layouts import boxed, column, row

_SCROLL_BAR = 10  # pixels, as the style sheet has it
_WIDEST_HEADER = 0.55  # of the tracks' width; a longer label is shortened
_ROW_STEP = 40  # so that resizing does not ask for a picture at every pixel


class Tracks(QStackedWidget):
    """`corner` stands left of the ruler, `tools` choose what a drag makes, and `notes` play the piano roll."""

    ruler_resized = Signal()

    def __init__(
        self,
        document: Document,
        look: Look,
        actions: Actions,
        corner: Sequence[QWidget],
        tools: Sequence[QWidget],
        notes: Sequence[QWidget],
    ) -> None:
        super().__init__()
        self.setObjectName("card")
        self._document = document
        self.overview = Overview(document, look)
        self.ruler = Ruler(document, look)
        self.mix = MixTrack(document, look, tools, notes)
        self.lanes = Lanes(document, look, actions, self.ruler)
        self.arrival = ArrivalPlot(document, look)
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=4)
        for index, part in enumerate((self.mix, self.lanes)):
            self.splitter.addWidget(part)
            self.splitter.setStretchFactor(index, 1)
        self._corner = Header(row(*corner, None, spacing=4))
        top = row(self._corner, (column(self.overview, self.ruler, spacing=0), 1), spacing=0)
        for line in (top, self.mix.layout()):
            if line:
                line.setContentsMargins(0, 0, _SCROLL_BAR, 0)
        body = column(top, (self.splitter, 1), spacing=1)
        body.setContentsMargins(5, 3, 0, 0)
        self._top = top
        self.addWidget(boxed(body))
        self.addWidget(boxed(column(self.arrival, margin=6)))
        for plot in (self.overview, self.ruler, *self.mix.plots.values()):
            plot.hovered.connect(document.messages.reading.set)
        for plot in self.mix.plots.values():
            plot.link_to(self.ruler)
        for watched in (self.ruler, self.mix.stack, self.lanes.viewport()):
            watched.installEventFilter(self)
        arrival = document.recording.arrival
        arrival.changed.connect(lambda: self.setCurrentIndex(arrival.value is not None))
        follow(self._make_room, document.layout.rearranged, document.recording.replaced)
        for signal in (self.lanes.arranged, document.result.changed, document.choices.lanes_changed, look.changed):
            signal.connect(lambda: QTimer.singleShot(0, self, self._fit_headers))  # once the labels have followed

    @property
    def ruler_height(self) -> int:
        """Of the tracks with neither the mix nor the lanes."""
        return self._top.sizeHint().height() + 8

    def _make_room(self) -> None:
        layout = self._document.layout
        for part, panel in ((self.mix, Panel.MIX), (self.lanes, Panel.LANES)):
            part.setVisible(layout.setup.value.shows(panel) and layout.leaves_room_for(part))
        if self._document.recording.liveness and self._document.recording.channels < 2:
            self.lanes.hide()  # none will come
        self.splitter.setVisible(layout.setup.value.shows(Panel.MIX))

    def _fit_headers(self) -> None:
        """All get the width of the widest, so that the plots line up."""
        headers = [self._corner, self.mix.header, *(lane.header for lane in self.lanes.lanes.values())]
        widest = min(max(header.wanted_width() for header in headers), round(_WIDEST_HEADER * self.width()))
        for header in headers:
            header.setFixedWidth(max(widest, self._corner.wanted_width()))
        self.ruler_resized.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit_headers()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.FontChange, QEvent.Type.Hide, QEvent.Type.Show):
            em = self.fontMetrics().height()
            ratio = self.devicePixelRatio()
            self.overview.setFixedHeight(round(0.9 * em))
            self.ruler.setFixedHeight(em + 4)
            tallest = (self.mix.stack if self.mix.isVisible() else self.lanes).height()
            rows = _ROW_STEP * (1 + round(tallest * ratio) // _ROW_STEP)
            self._document.view.pixels.set((max(round((self.ruler.width() - self.ruler.gutter) * ratio), 100), rows))
        return False
