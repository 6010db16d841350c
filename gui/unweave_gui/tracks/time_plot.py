"""Plots along the recording's time: they zoom together, and share the loop, the markers and the playhead."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF

from unweave.workspace.state import Interval
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.markers import add_marker
from unweave_gui.drawing.axes import Axis, Frame, Placed, time_ticks
from unweave_gui.drawing.badges import Point
from unweave_gui.drawing.canvas import Canvas
from unweave_gui.drawing.plot import DOTTED, Plot, Stroke
from unweave_gui.widgets.command import Command

GUTTER_LINES = 2.4  # for the ticks on the left
_EDGE_PIXELS = 6


class TimePlot(Plot):
    def __init__(self, document: Document, look: Look, name: str, lane: int | None = None) -> None:
        super().__init__(document, look, name, "Click to move the playhead, drag to loop, scroll to zoom.")
        self.lane = lane  # None for the mix
        self.setMinimumHeight(0)
        self._anchor: tuple[Stroke, float] | None = None
        view, choices = document.view, document.choices
        for signal in (
            view.span.changed,
            view.playhead.changed,
            view.loop.changed,
            view.repeating.changed,
            choices.markers_changed,
            document.result.dated,
            choices.part_changed,
        ):
            signal.connect(self.update)

    def frame(self, *, alone: bool = False) -> Frame:
        frame = replace(super().frame(), x=self.document.view.span.value)
        if alone:
            return replace(frame, bottom=Axis("Time", time_ticks))
        return replace(frame, left=frame.left and replace(frame.left, label=""))

    def placed(self) -> Placed:
        metrics = self.fontMetrics()
        return Placed.within(self.frame(), QRectF(self.rect()), metrics, round(GUTTER_LINES * metrics.height()))

    def overlay(self, canvas: Canvas) -> None:
        view, state, theme = self.document.view, self.document.choices.state, self.theme
        if self.lane is not None and self.document.result.out_of_date:
            canvas.stretches([view.span.value], translucent(theme.plot, 0.7))
        if part := state.selection:
            outside = [(-1, part[0]), (part[1], self.document.recording.seconds + 1)]
            canvas.stretches(outside, translucent(theme.window, 0.6))
        if loop := view.loop.value:
            colour = theme.accent if view.repeating.value else theme.muted
            canvas.stretches([loop], translucent(colour, 0.14))
            for edge in loop:
                canvas.upright(edge, self.pen(colour))
        for marker in state.markers:
            canvas.upright(marker.seconds, self.pen(translucent(theme.warning, 0.8), 1, DOTTED))
        canvas.upright(view.playhead.value, self.pen(theme.text))

    def zoom(self, factor: float, around: Point, *, upright: bool = False) -> None:
        self.document.view.zoom(factor, around[0])

    def pan(self, x: float, y: float) -> None:
        self.document.view.scroll(x)

    def clicked(self, stroke: Stroke) -> None:
        view = self.document.view
        view.seek(stroke.points[0][0])
        view.cursor.set(view.playhead.value)

    def double_clicked(self, x: float, y: float) -> None:
        self.document.view.set_loop(None)
        self.document.view.cursor.set(None)

    def dragged(self, stroke: Stroke) -> None:
        """From an edge of the loop, that edge moves."""
        view = self.document.view
        if self._anchor is None or self._anchor[0] is not stroke:
            self._anchor = stroke, self._far_edge(view.loop.value, stroke.points[0][0])
        loop = self._anchor[1], stroke.points[-1][0]
        view.set_loop(loop) if stroke.done else view.loop.set(self.document.recording.clipped(*loop))

    def offers(self, stroke: Stroke) -> list[Command]:
        return [Command("Add a marker here", partial(add_marker, self.document, stroke.points[0][0]))]

    def describe(self, x: float, y: float) -> str:
        return f"{x:z.3f} s"

    def is_near(self, seconds: float, x: float) -> bool:
        return bool(self.pixels_apart(seconds - x, 0) < _EDGE_PIXELS)

    def _far_edge(self, loop: Interval | None, x: float) -> float:
        return next((far for near, far in ((loop, loop[::-1]) if loop else ()) if self.is_near(near, x)), x)
