"""What every plot shares: theme, axes, zoom, gestures, and marks that are redrawn from the document."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal, SignalInstance
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from unweave.core.arrays import FloatArray
from unweave_gui.common.theme import Look, Theme, rgb
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis, Frame, Placed, Range
from unweave_gui.drawing.badges import Label, Point
from unweave_gui.drawing.canvas import Canvas, Extent
from unweave_gui.drawing.redraws import redraws
from unweave_gui.widgets.command import Command

DASHED, DOTTED, SOLID = Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.SolidLine
Table = Mapping[str, ArrayLike]  # columns by their headings
_CLICK_PIXELS, _MOST_ZOOM = 4, 2000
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
    needs_directions = False
    of_recording = True
    zooms = True
    heading = ""  # in place of its panel's, if that does not fit it

    def __init__(self, document: Document, look: Look, name: str, purpose: str) -> None:
        super().__init__()
        self.document, self.look, self.name, self.purpose = document, look, name, purpose
        self.canvas, self.sketch = Canvas(), Canvas()  # the second shows a gesture under way
        self.read_only = False
        self._home, self._zoomed = Frame(), tuple[Range, ...]()
        self._stroke: Stroke | None = None
        self._stale, self._picture = True, QPixmap()
        self._painted: object = None  # what the picture was painted for
        self.setAccessibleName(name)
        self.setAccessibleDescription(purpose)
        self.setMinimumSize(100, 40)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.redraw_on(document.recording.replaced, look.changed)
        for signal in (document.recording.replaced, document.view.all_shown):
            signal.connect(self.go_home)

    def draw(self) -> None:
        raise NotImplementedError

    def overlay(self, canvas: Canvas) -> None:
        """Marks that move often. They are made anew for each paint, over a kept picture of the rest."""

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
        run, state = self.document.result.run, self.document.choices.state
        return {number: run.label(number, state) for number in run.numbers} if run and self.of_recording else {}

    def clicked(self, stroke: Stroke) -> None:
        """With the left button."""

    def double_clicked(self, x: float, y: float) -> None:
        self.go_home()

    def dragged(self, stroke: Stroke) -> None:
        """With the left button: called at every move, and last with `stroke.done`."""

    def offers(self, stroke: Stroke) -> list[Command]:
        """What a right click here offers, besides what it does everywhere."""
        return [Command("Reset the zoom", self.go_home)] if self._zoomed else []

    @property
    def theme(self) -> Theme:
        return self.look.theme

    def pen(self, colour: str | QColor, width: float = 1, style: Qt.PenStyle = SOLID) -> QPen:
        return QPen(QColor(colour), width * self.look.weight, style)

    def text(self, text: str, x: float, y: float, anchor: Point = (0.5, 0.5), foot: Point | None = None) -> None:
        self.canvas.text(text, x, y, self.theme.muted, anchor, foot)

    def badge(self, number: int, x: float, y: float, anchor: Point = (0.5, 0.5), foot: Point | None = None) -> None:
        """A source's number on its colour."""
        self.canvas.badges.append(Label(str(number), (x, y), anchor, self.theme.plot, self.theme.source(number), foot))

    def shade(self, shades: FloatArray, extent: Extent, colour: str = "") -> None:
        """An image of values from 0 to 1, in this colour or that of text."""
        pixels = np.empty((*shades.shape, 4), np.uint8)
        pixels[..., :3], pixels[..., 3] = rgb(colour or self.theme.text), 235 * shades
        self.canvas.image(pixels, extent)

    def say(self, text: str) -> None:
        """In place of a plot."""
        self.set_frame((0, 1), (0, 1))
        self.text(text, 0.5, 0.5)

    def set_frame(
        self, x: Range, y: Range, bottom: Axis | None = None, left: Axis | None = None, *, square: bool = False
    ) -> None:
        """The user's zoom stays for as long as the ranges do."""
        if (x, y) != (self._home.x, self._home.y):
            self._zoomed = ()
        self._home = Frame(x, y, bottom, left, square)

    def frame(self, *, alone: bool = False) -> Frame:
        """What is in view. `alone` is for a slide, where no neighbour lends it an axis."""
        return replace(self._home, x=self._zoomed[0], y=self._zoomed[1]) if self._zoomed else self._home

    @property
    def magnification(self) -> float:
        return float(np.ptp(self._home.x) / np.ptp(self.frame().x))

    def placed(self) -> Placed:
        return Placed.within(self.frame(), QRectF(self.rect()), self.fontMetrics())

    def place_of(self, pixel: QPointF) -> Point:
        point = self.placed().transform.inverted()[0].map(pixel)
        return point.x(), point.y()

    def pixels_apart(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """The length on the screen of these offsets."""
        transform = self.placed().transform
        return np.hypot(np.multiply(x, transform.m11()), np.multiply(y, transform.m22()))

    def go_home(self) -> None:
        if self._zoomed:
            self._zoomed = ()
            self.request_redraw()

    def zoom(self, factor: float, around: Point, *, upright: bool = False) -> None:
        factor, frame = min(factor, _MOST_ZOOM / self.magnification), self.frame()
        if self.zooms and factor * self.magnification > 1:
            self._look_at(
                *(at + (np.array(ends) - at) / factor for at, ends in zip(around, (frame.x, frame.y), strict=True))
            )
        else:
            self.go_home()

    def pan(self, x: float, y: float) -> None:
        if self._zoomed:
            self._look_at(np.add(self._zoomed[0], x), np.add(self._zoomed[1], y))

    def _look_at(self, *ranges: FloatArray) -> None:
        kept = zip(ranges, (self._home.x, self._home.y), strict=True)
        shifted = (ends + max(low - ends[0], 0) + min(high - ends[1], 0) for ends, (low, high) in kept)
        self._zoomed = tuple((float(low), float(high)) for low, high in shifted)
        self.request_redraw()

    def redraw_on(self, *signals: SignalInstance) -> None:
        for signal in signals:
            signal.connect(self.request_redraw)

    def request_redraw(self) -> None:
        self._stale = True
        if self.isVisible():
            redraws().ask(self._redraw)

    def _redraw(self) -> None:
        if not (isValid(self) and self._stale and self.isVisible()):
            return
        self._stale, self._painted, self.canvas.weight = False, None, self.look.weight
        self.canvas.clear()
        if self.needs_directions and self.document.recording.channels < 2:
            self.say("One channel has no directions.")
        else:
            self.draw()
        self.update()
        self.drawn.emit()

    def showEvent(self, event: QShowEvent) -> None:
        redraws().ask(self._redraw)

    def paintEvent(self, event: QPaintEvent) -> None:
        placed, ratio, moving = self.placed(), self.devicePixelRatio(), Canvas()
        if (wanted := (placed.transform, self.size(), ratio)) != self._painted:
            self._painted, self._picture = wanted, QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(QColor(self.theme.plot))
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                placed.paint_axes(painter, QRectF(self.rect()), self.theme)
                self.canvas.paint(painter, placed)
        self.overlay(moving)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            for canvas in (moving, self.sketch):
                canvas.paint(painter, placed)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom(1 + event.value(), self.place_of(event.position()))
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A trackpad's swipe is never quite straight, so the stronger of its two ways counts."""
        turn, keys, frame = event.angleDelta(), event.modifiers(), self.frame()
        sideways = abs(turn.x()) > abs(turn.y())
        notches = (turn.x() if sideways else turn.y()) / 120
        if keys & _Keys.AltModifier:  # with which some systems turn the wheel sideways
            self.zoom(1.3**notches, self.place_of(event.position()), upright=True)
        elif sideways or keys & _Keys.ShiftModifier:
            self.pan(-notches / 10 * (frame.x[1] - frame.x[0]), 0)
        else:
            self.zoom(1.3**notches, self.place_of(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        keys = (bool(event.modifiers() & key) for key in (_Keys.ShiftModifier, _Keys.ControlModifier))
        left, place = event.button() == Qt.MouseButton.LeftButton, self.place_of(event.position())
        self.hovered.emit("")
        self._stroke = (
            None if left and self.read_only else Stroke([place], event.globalPosition().toPoint(), left, *keys)
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self.place_of(event.position())
        if (stroke := self._stroke) is None:
            self.hovered.emit(self.describe(*place) if self.placed().area.contains(event.position()) else "")
            return
        stroke.moved |= (event.globalPosition().toPoint() - stroke.pixel).manhattanLength() > _CLICK_PIXELS
        if stroke.moved and stroke.left:
            stroke.points.append(place)
            self.sketch.clear()
            self.dragged(stroke)
            self.update()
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
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.go_home() if self.read_only else self.double_clicked(*self.place_of(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")


def image_table(values: FloatArray, extent: Extent, x: str, y: str, name: str) -> Table:
    """A row for each cell that is not empty."""
    (left, right, bottom, top), (rows, columns) = extent, np.nonzero(values)
    return {
        x: left + (columns + 0.5) * (right - left) / values.shape[1],
        y: bottom + (rows + 0.5) * (top - bottom) / values.shape[0],
        name: values[rows, columns],
    }
