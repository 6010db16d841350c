"""What every plot shares: a pyqtgraph chart that is redrawn from the document, and our gestures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal, SignalInstance
from PySide6.QtGui import QColor, QMouseEvent, QNativeGestureEvent, QPen, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from unweave.views.units import FloatArray
from unweave.workspace.lessons import Zoom
from unweave_gui.common.theme import Look, Theme, rgb
from unweave_gui.document.document import Document
from unweave_gui.document.recording import FREEZE_FIRST
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.chart import Chart
from unweave_gui.drawing.items import Range
from unweave_gui.drawing.labels import Label, Point
from unweave_gui.drawing.layer import Extent, Layer
from unweave_gui.drawing.redraws import redraws
from unweave_gui.widgets.command import Command

DASHED, DOTTED, SOLID = Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.SolidLine
Table = Mapping[str, ArrayLike]  # columns by their headings
_CLICK_PIXELS = 4  # a press that moves further is a drag
_ZOOM_PER_NOTCH = 1.3
_Keys = Qt.KeyboardModifier


@dataclass(eq=False)
class Stroke:
    """The pointer's way since a button went down, in the plot's own units."""

    points: list[Point]
    pixel: QPoint  # where it began, on the screen
    left: bool
    shift: bool
    control: bool
    moved: bool = False
    done: bool = False


class Plot(QWidget):
    """A subclass gives `draw`, and may give `caption`, `describe`, `table`, `clicked`, `dragged` and `offers`."""

    hovered = Signal(str)
    drawn = Signal()
    moved = Signal()  # it has drawn a frame of live sound
    needs_directions = False
    of_recording = True
    runs_live = False  # whether it can follow live sound
    is_track = False  # whether its x is the recording's time
    lane: int | None = None  # the number of the lane that it shows
    zooms = True
    has_axes = True
    heading = ""  # in place of its panel's, if that does not fit it

    def __init__(self, document: Document, look: Look, name: str, purpose: str) -> None:
        super().__init__()
        self.document, self.look, self.name, self.purpose = document, look, name, purpose
        self.read_only = False
        self._chart: Chart | None = None
        self._stroke: Stroke | None = None
        self._stale = True
        self._wanted_zoom: Zoom | None = None  # a lesson's; it holds through new ranges, until the user zooms
        self.setAccessibleName(name)
        self.setAccessibleDescription(purpose)
        self.setMinimumSize(100, 40)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.redraw_on(document.recording.replaced, look.changed)
        for signal in (document.recording.replaced, document.view.all_shown):
            signal.connect(self.go_home)
        document.layout.zoom_wanted.connect(self._consider_zoom)

    def draw(self) -> None:
        raise NotImplementedError

    def draw_moving(self, marks: Layer) -> None:
        """The newest live data. They come twenty times a second, and `draw` then gives only what stands still."""

    def caption(self) -> str:
        """A line on what is shown."""
        return ""

    def describe(self, x: float, y: float) -> str:
        """The values under the pointer."""
        return ""

    def table(self) -> Table:
        """The numbers that are shown."""
        return {}

    def legend(self) -> Mapping[int, str]:
        """What each colour stands for, by its number."""
        run = self.document.result.run
        state = self.document.choices.state
        return {number: run.label(number, state) for number in run.numbers} if run and self.of_recording else {}

    def clicked(self, stroke: Stroke) -> None:
        """With the left button."""

    def double_clicked(self, x: float, y: float) -> None:
        self.go_home()

    def dragged(self, stroke: Stroke) -> None:
        """With the left button: called at every move, and last with `stroke.done`."""

    def offers(self, stroke: Stroke) -> list[Command]:
        """What a right click here offers, besides what it does everywhere."""
        return [Command("Reset the zoom", self.go_home)] if self.magnification > 1 else []

    def to_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        """The places of these values, for a plot whose axes are not linear in what their ticks say."""
        return x, y

    def from_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        return x, y

    @property
    def chart(self) -> Chart:
        """Made when first needed: most plots wait behind another, and would slow the start."""
        if self._chart is None:
            self._chart = self.make_chart()
        return self._chart

    def make_chart(self) -> Chart:
        chart = Chart(self.look, has_axes=self.has_axes)
        chart.setParent(self)
        chart.setGeometry(self.rect())
        chart.lower()
        chart.show()
        return chart

    @property
    def marks(self) -> Layer:
        return self.chart.marks

    @property
    def sketch(self) -> Layer:
        """For a gesture that is under way."""
        return self.chart.sketch

    @property
    def lesson_name(self) -> str:
        return self.name.lower()

    @property
    def theme(self) -> Theme:
        return self.look.theme

    def pen(self, colour: str | QColor, width: float = 1, style: Qt.PenStyle = SOLID) -> QPen:
        density = 1 if self.chart.is_slide else self.devicePixelRatio()  # pyqtgraph's pens are in device pixels
        return pg.mkPen(QColor(colour), width=width * self.look.weight * density, style=style)

    def text(self, text: str, x: float, y: float, anchor: Point = (0.5, 0.5)) -> None:
        self.marks.text(text, x, y, self.theme.muted, anchor)

    def badge(self, number: int, x: float, y: float, anchor: Point = (0.5, 0.5), foot: Point | None = None) -> None:
        """A source's number on its colour."""
        self.marks.label(Label(str(number), (x, y), anchor, self.theme.plot, self.theme.source(number), foot))

    def shade(self, shades: FloatArray, extent: Extent, colour: str = "", marks: Layer | None = None) -> None:
        """An image of values from 0 to 1, in this colour or that of text."""
        pixels = np.empty((*shades.shape, 4), np.uint8)
        pixels[..., :3] = rgb(colour or self.theme.text)
        pixels[..., 3] = 235 * shades
        (marks or self.marks).image(pixels, extent)

    def say(self, text: str) -> None:
        """In place of a plot."""
        self.set_frame((0, 1), (0, 1))
        self.marks.remark(text, self.theme.muted)

    def set_frame(
        self, x: Range, y: Range, bottom: Axis | None = None, left: Axis | None = None, *, square: bool = False
    ) -> None:
        self.chart.set_frame(x, y, bottom, left, square=square)
        if (zoom := self._wanted_zoom) and not self.chart.is_slide:
            across, up = (tuple(ends) for ends in np.array(self.to_axes(zoom.x or (1, 1), zoom.y or (1, 1))).tolist())
            self.chart.look_at(zoom.x and across, zoom.y and up)
            self.chart.set_frame(x, y, bottom, left, square=square)  # the zoom's ticks may need more room

    @property
    def magnification(self) -> float:
        return self._chart.magnification if self._chart else 1.0

    def place_of(self, pixel: QPointF) -> Point:
        point = self.chart.to_pixels.inverted()[0].map(pixel)
        return point.x(), point.y()

    def pixels_apart(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """The length on the screen of these offsets."""
        transform = self.chart.to_pixels
        return np.hypot(np.multiply(x, transform.m11()), np.multiply(y, transform.m22()))

    def _consider_zoom(self, zoom: Zoom) -> None:
        if zoom.plot == self.lesson_name:
            self.zoom_to(zoom)

    def zoom_to(self, zoom: Zoom) -> None:
        self._wanted_zoom = zoom
        self.request_redraw()

    def present_zoom(self) -> Zoom | None:
        """As a lesson would give it."""
        if self.magnification <= 1:
            return None
        x, y = (
            (float(f"{low:.6g}"), float(f"{high:.6g}")) for low, high in np.array(self.from_axes(*self.chart.ranges))
        )
        return Zoom(self.lesson_name, x, y)

    def go_home(self) -> None:
        self._wanted_zoom = None
        if self.magnification > 1:
            self.chart.go_home()
            self.request_redraw()

    def zoom(self, factor: float, around: Point, *, upright: bool = False) -> None:
        if self.zooms:
            self._wanted_zoom = None
            self.chart.zoom(factor, around)
            self.request_redraw()

    def pan(self, x: float, y: float) -> None:
        if self.magnification > 1:
            self._wanted_zoom = None
            self.chart.pan(x, y)

    def redraw_on(self, *signals: SignalInstance) -> None:
        for signal in signals:
            signal.connect(self.request_redraw)

    def follow_data(self, signal: SignalInstance) -> None:
        """As `redraw_on`, for data that `draw_moving` shows while they are live."""
        signal.connect(lambda: self._move() if self.document.recording.is_running else self.request_redraw())

    def _move(self) -> None:
        if self._chart and self.isVisible():
            self._redraw() if self._stale else self._draw_moving()  # new data never go under old marks
            self.moved.emit()
        else:
            self.request_redraw()

    def _draw_moving(self) -> None:
        recording = self.document.recording
        with self.chart.moving.redrawn() as marks:
            if recording.is_running and not (self.needs_directions and recording.channels < 2):
                self.draw_moving(marks)

    def redraw_on_picks(self) -> None:
        """A pick is heard first, and lit after: only the plot in which it was made does not wait."""
        picks = self.document.picks
        picks.changed.connect(
            lambda: self.request_redraw() if self.underMouse() or not picks.awaits_sound.value else None
        )
        self.redraw_on(picks.awaits_sound.changed)

    def request_redraw(self) -> None:
        self._stale = True
        if self.isVisible():
            redraws().ask(self._redraw)

    def _redraw(self) -> None:
        if not (isValid(self) and self._stale and self.isVisible()):
            return
        if self._chart is None:  # making it is enough for one turn
            self._chart = self.make_chart()
            redraws().ask(self._redraw, first=True)
            return
        self._stale = False
        self._draw_marks()
        self.drawn.emit()

    def _draw_marks(self) -> None:
        with self.marks.redrawn():
            if self.needs_directions and self.document.recording.channels < 2:
                self.say("One channel has no directions.")
            elif self.of_recording and self.document.recording.is_running and not self.runs_live:
                self.say("Press Freeze to see this.")
            else:
                self.draw()
        self._draw_moving()
        self.chart.cache_marks(self.document.recording.is_running and not self.chart.is_slide)

    def draw_on(self, slide: Chart) -> None:
        """Once, with the same zoom."""
        own = self.chart
        slide.look_as(own)
        self._chart = slide
        try:
            self._draw_marks()
        finally:
            self._chart = own

    def showEvent(self, event: QShowEvent) -> None:
        redraws().ask(self._redraw)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._chart:
            self._chart.setGeometry(self.rect())
            self.request_redraw()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self.request_redraw()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom(1 + event.value(), self.place_of(event.position()))
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A trackpad's swipe is never quite straight, so the stronger of its two ways counts."""
        turn, keys = event.angleDelta(), event.modifiers()
        sideways = abs(turn.x()) > abs(turn.y())
        notches = (turn.x() if sideways else turn.y()) / 120
        if keys & _Keys.AltModifier:  # with which some systems turn the wheel sideways
            self.zoom(_ZOOM_PER_NOTCH**notches, self.place_of(event.position()), upright=True)
        elif sideways or keys & _Keys.ShiftModifier:
            self.pan(-notches / 10 * float(np.ptp(self.chart.ranges[0])), 0)
        else:
            self.zoom(_ZOOM_PER_NOTCH**notches, self.place_of(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        keys = (bool(event.modifiers() & key) for key in (_Keys.ShiftModifier, _Keys.ControlModifier))
        left = event.button() == Qt.MouseButton.LeftButton
        place = self.place_of(event.position())
        self.hovered.emit("")
        if left and self.of_recording and self.document.recording.is_running:
            self.document.messages.say(FREEZE_FIRST)
            return
        self._stroke = (
            None if left and self.read_only else Stroke([place], event.globalPosition().toPoint(), left, *keys)
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self.place_of(event.position())
        if (stroke := self._stroke) is None:
            self.hovered.emit(self.describe(*place) if self.chart.area.contains(event.position()) else "")
            return
        stroke.moved |= (event.globalPosition().toPoint() - stroke.pixel).manhattanLength() > _CLICK_PIXELS
        if stroke.moved and stroke.left:
            stroke.points.append(place)
            with self.sketch.redrawn():
                self.dragged(stroke)
        elif stroke.moved:
            self.pan(*np.subtract(stroke.points[0], place).tolist())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        stroke, self._stroke = self._stroke, None
        if stroke is None:
            return
        stroke.done = True
        if stroke.left:
            self.dragged(stroke) if stroke.moved else self.clicked(stroke)
        elif not stroke.moved:
            self.document.layout.menu_wanted.emit(self, stroke)
        self.sketch.clear()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            is_fixed = self.read_only or self.document.recording.is_running
            self.go_home() if is_fixed else self.double_clicked(*self.place_of(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")


def image_table(values: FloatArray, extent: Extent, x: str, y: str, name: str) -> Table:
    """A row for each cell that is not empty."""
    left, right, bottom, top = extent
    rows, columns = np.nonzero(values)
    return {
        x: left + (columns + 0.5) * (right - left) / values.shape[1],
        y: bottom + (rows + 0.5) * (top - bottom) / values.shape[0],
        name: values[rows, columns],
    }
