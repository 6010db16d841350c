"""One source's track, which is resized by its lower edge."""

from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QStackedWidget, QWidget

from unweave.workspace.controls import WAYS
from unweave.workspace.state import RESIDUAL
from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document import corrections
from unweave_gui.document.document import Document
from unweave_gui.document.splitting import split
from unweave_gui.drawing.pane import Pane
from unweave_gui.tracks.lane_header import LaneHeader
from unweave_gui.tracks.ruler import Ruler
from unweave_gui.tracks.spectrogram_plot import SpectrogramPlot
from unweave_gui.tracks.waveform_plot import WaveformPlot
from unweave_gui.widgets.command import Actions, Command, Entries, Menu, literal
from unweave_gui.widgets.controls import explained
from unweave_gui.widgets.layouts import column, row

_LOWEST_LINES = 1.7  # for one row of controls
_ROOMY_LINES = 3.2  # for two
_TALL_LINES = 5.0  # for a spectrogram
_GRIP_PIXELS = 4


class Lane(Pane):
    def __init__(self, number: int, document: Document, look: Look, actions: Actions, ruler: Ruler) -> None:
        super().__init__(document.layout, look, f"lane {number}")
        self.number, self._document, self._actions = number, document, actions
        self._height: int | None = None  # the user's; otherwise the lanes share the room
        self.header = LaneHeader(number, document, look)
        self.grip = _Grip(self, look)
        self.menu = QMenu(self)
        self.waveform = WaveformPlot(document, look, number)
        self.spectrogram = SpectrogramPlot(document, look, number)
        self.stack = QStackedWidget()
        for plot in (self.waveform, self.spectrogram):
            self.stack.addWidget(plot)
            plot.link_to(ruler)
            plot.hovered.connect(document.messages.reading.set)
        self.header.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.enlarge.setParent(self)
        self.setLayout(column((row(self.header, (self.stack, 1), spacing=0), 1), self.grip, spacing=0))
        self.header.menu_wanted.connect(self._show_menu)
        follow(self._refresh, document.view.spectral_lanes.changed, document.layout.enlarged.changed)

    @property
    def is_spectral(self) -> bool:
        return self.number in self._document.view.spectral_lanes.value

    def set_height(self, pixels: int | None) -> None:
        self._height = pixels
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(0, self.minimumHeight())

    def _refresh(self) -> None:
        em = self.fontMetrics().height()
        enlarged = self._document.layout.enlarged.value is self
        self.stack.setCurrentWidget(self.spectrogram if self.is_spectral else self.waveform)
        self.enlarge.setVisible(enlarged)
        self.setMinimumHeight(round(em * (_TALL_LINES if self.is_spectral else _LOWEST_LINES)))
        self.setMaximumHeight(100_000)
        if self._height is not None and not enlarged:
            self.setFixedHeight(max(self._height, round(_LOWEST_LINES * em)))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.header.second_line.setVisible(self.height() >= _ROOMY_LINES * self.fontMetrics().height())
        self.enlarge.raise_()

    def _show_menu(self) -> None:
        self._actions.refill(self.menu, [*self._views(), None, *self._edits()])
        self.menu.popup(self.header.more.mapToGlobal(self.header.more.rect().bottomLeft()))

    def _views(self) -> Entries:
        shown = self._document.view.spectral_lanes
        tall = self.header.second_line.isVisible()
        height = round((_LOWEST_LINES if tall else _TALL_LINES) * self.fontMetrics().height())
        return [
            Command("&Spectrogram", lambda: shown.set(shown.value ^ {self.number}), checked=lambda: self.is_spectral),
            Command("&Tall, with pan", partial(self.set_height, height), checked=lambda: tall),
        ]

    def _splits(self) -> Entries:
        channels = self._document.recording.channels
        ways = {"studio" if channels == 2 else "spatial": "By &direction"} if channels > 1 else {}
        ways |= {"harmonic": "By &pitch", **{name: way.title for name, way in WAYS.items()}}
        return [Command(title, partial(split, self._document, self.number, way)) for way, title in ways.items()]

    def _edits(self) -> Entries:
        document = self._document
        number = self.number
        run = self._document.result.run
        if run is None or number == RESIDUAL:
            return []
        if run.is_live:
            return [Command("&Rename", self.header.rename)]
        merges = [
            Command(
                literal(f"{other}  {run.label(other, document.choices.state)}"),
                partial(corrections.merge, document, number, other),
            )
            for other in run.numbers
            if other != number
        ]
        members = run.members(number)
        return [
            Command("&Rename", self.header.rename),
            Menu("S&plit", self._splits),
            *[Menu("&Merge into", lambda: merges)] * bool(merges),
            *[Command("&Undo the merge", partial(corrections.unmerge, document, number))] * (len(members) > 1),
            *[Command("&Delete", partial(corrections.delete_lines, document, members))] * run.is_panned,
        ]


class _Grip(QWidget):
    def __init__(self, lane: Lane, look: Look) -> None:
        super().__init__()
        self._lane, self._look = lane, look
        self.setFixedHeight(_GRIP_PIXELS)
        self.setCursor(Qt.CursorShape.SplitVCursor)
        explained(self, "Lane height", "Drag to resize this lane; double-click to share the room again.")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._offset = self._lane.height() - event.globalPosition().y()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._lane.set_height(round(self._offset + event.globalPosition().y()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._lane.set_height(None)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, _GRIP_PIXELS // 2, self.width(), 1, QColor(self._look.theme.line))
