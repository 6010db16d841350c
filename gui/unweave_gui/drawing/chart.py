"""The pyqtgraph widget within each plot: its view box, its two axes and its layers of marks."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from unweave_gui.common.theme import Look
from unweave_gui.drawing.axes import Axis, ThemedAxis
from unweave_gui.drawing.items import Range
from unweave_gui.drawing.labels import Point
from unweave_gui.drawing.layer import Layer

_MOST_ZOOM = 2000
_LAYER_DEPTH = 10_000  # z values that one layer may use
_UNDER_THE_MARKS = -100  # a z value


class _Box(pg.ViewBox):
    def linkedViewChanged(self, view: pg.ViewBox | None, axis: int) -> None:
        """Take over the leader's range as it is. pyqtgraph goes by screen positions, which lag behind a layout."""
        if view is not None and view is self.linkedView(axis):
            self.setXRange(*view.viewRange()[0], padding=0)


class Chart(pg.GraphicsView):
    """It takes no mouse events: the `Plot` around it turns those into our gestures.

    Without `has_axes` the view box stands alone. A plot item takes 15 ms to make, and a run may bring a dozen lanes.
    """

    def __init__(self, look: Look, *, has_axes: bool = True, is_slide: bool = False) -> None:
        super().__init__(background=look.theme.plot)
        self.box = box = _Box(enableMenu=False, enableMouse=False, defaultPadding=0)
        self.axes = {side: ThemedAxis(side) for side in ("left", "bottom")} if has_axes else {}
        self.is_slide = is_slide
        self.most_zoom: float = _MOST_ZOOM
        self._look = look
        self._home: tuple[Range | None, Range] = (0.0, 1.0), (0.0, 1.0)
        self._background = look.theme.plot
        self.marks, self.overlay, self.sketch = (Layer(box, look, k * _LAYER_DEPTH) for k in range(3))
        self.moving = Layer(box, look, _UNDER_THE_MARKS)  # for what follows live sound
        if has_axes:
            self.setCentralItem(pg.PlotItem(viewBox=box, axisItems=self.axes, enableMenu=False))
            self.centralWidget.hideButtons()
            for side in ("left", "right", "top", "bottom"):
                self._show_axis(side, False)
        else:
            self.setCentralItem(pg.GraphicsLayout())
            self.centralWidget.addItem(box)
        box.setRange(xRange=(0, 1), yRange=(0, 1))
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)  # few items, and they all move
        # pyqtgraph would move the items only as it begins to paint, which makes Qt paint them a second time.
        box.sigRangeChanged.connect(lambda *_: box.updateMatrix())
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setAcceptDrops(False)  # a file that is dropped on a plot is for the window
        self.set_frame((0.0, 1.0), (0.0, 1.0))

    def set_frame(
        self,
        x: Range | None,
        y: Range,
        bottom: Axis | None = None,
        left: Axis | None = None,
        *,
        square: bool = False,
        gutter: float | None = None,
    ) -> None:
        """The whole ranges, and the axes. The user's zoom stays for as long as the ranges do.

        `x` is None where that axis is linked to another plot's. With `square`, circles stay round. With a `gutter`
        of so many pixels on the left, the data reach the other edges, and plots above each other line up.
        """
        theme = self._look.theme
        if self._background != theme.plot:
            self._background = theme.plot
            self.setBackground(theme.plot)
        if square != bool(self.box.state["aspectLocked"]):
            self.box.setAspectLocked(square)
        if (x, y) != self._home:
            self._home = x, y
            self.go_home()
        for side, item in self.axes.items():
            axis = left if side == "left" else bottom
            if item.isVisible() != (axis is not None):
                self._show_axis(side, axis is not None)
            if axis:
                item.set_axis(axis, theme, self.font())
        self._make_room(bottom is not None, left is not None, gutter)

    def cache_marks(self, is_cached: bool) -> None:
        """Keep the marks and the axes as pixels, which saves painting them again over each frame of live sound."""
        modes = QGraphicsItem.CacheMode
        for item in (*self.marks.items, *self.axes.values()):
            item.setCacheMode(modes.DeviceCoordinateCache if is_cached else modes.NoCache)

    def _show_axis(self, side: str, shown: bool) -> None:
        """A hidden axis is unlinked too, or it would do its work at every zoom."""
        axis = self.centralWidget.getAxis(side)
        self.centralWidget.showAxis(side, shown)
        axis.unlinkFromView()
        if shown:
            axis.linkToView(self.box)
            axis.linkedViewChanged(self.box)

    def _make_room(self, has_bottom: bool, has_left: bool, gutter: float | None) -> None:
        across, up = self.box.viewRange()
        margins = (0, 3, 8, 0) if has_left else (0, 0, 0, 0)
        if gutter is not None:
            margins = (0 if has_left else round(gutter), 0, 0, 0)
        if has_left:
            width = self.axes["left"].breadth(up[0], up[1], self.height()) if gutter is None else gutter
            if round(width) != self.axes["left"].fixedWidth:
                self.axes["left"].setWidth(round(width))
        if has_bottom:
            height = self.axes["bottom"].breadth(across[0], across[1], self.width())
            if round(height) != self.axes["bottom"].fixedHeight:
                self.axes["bottom"].setHeight(round(height))
        if margins != self.centralWidget.layout.getContentsMargins():
            self.centralWidget.layout.setContentsMargins(*margins)
        self.centralWidget.layout.activate()

    @property
    def area(self) -> QRectF:
        """Of the data, in the widget's pixels."""
        return self.box.geometry()

    @property
    def to_pixels(self) -> QTransform:
        """From the plot's own units to the widget's pixels."""
        return self.box.childTransform() * QTransform.fromTranslate(self.box.x(), self.box.y())

    @property
    def ranges(self) -> tuple[Range, Range]:
        """What is in view. A square plot may show more along one axis."""
        across, up = self.box.targetRange()
        return (float(across[0]), float(across[1])), (float(up[0]), float(up[1]))

    @property
    def magnification(self) -> float:
        """Along the axis that is zoomed the most."""
        zooms = [np.ptp(whole) / np.ptp(seen) for whole, seen in zip(self._home, self.ranges, strict=True) if whole]
        return round(float(max(zooms)), 6)

    def go_home(self) -> None:
        self.box.setRange(xRange=self._home[0], yRange=self._home[1])

    def look_at(self, x: Range | None, y: Range | None) -> None:
        """None leaves that axis as it is."""
        self.box.setRange(xRange=x or self.ranges[0], yRange=y or self.ranges[1])
        self._stay_within_home()

    def look_as(self, other: "Chart") -> None:
        self._home = other._home
        self.box.setRange(xRange=other.ranges[0], yRange=other.ranges[1])

    def zoom(self, factor: float, around: Point) -> None:
        shrinking = 1 / min(factor, self.most_zoom / self.magnification)
        self.box.scaleBy((shrinking, shrinking), QPointF(*around))
        self._stay_within_home()

    def pan(self, x: float, y: float) -> None:
        self.box.translateBy((x, y))
        self._stay_within_home()

    def _stay_within_home(self) -> None:
        """The view box's own limits would crop a square plot, whose view is wider than its range."""
        kept: list[Any] = []
        for (low, high), whole in zip(self.ranges, self._home, strict=True):
            first, last = whole or (low, high)
            width = min(high - low, last - first)
            start = min(max(low, first), last - width)
            kept.append((start, start + width))
        self.box.setRange(xRange=kept[0], yRange=kept[1])
