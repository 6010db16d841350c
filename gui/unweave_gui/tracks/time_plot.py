"""Plots along the recording's time: they zoom together, and share the loop, the markers and the playhead."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QMouseEvent

from unweave.workspace.lessons import Zoom
from unweave.workspace.state import Interval
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.markers import add_marker
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.chart import Chart
from unweave_gui.drawing.items import Playhead, Range
from unweave_gui.drawing.labels import Point
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import DOTTED, Plot, Stroke
from unweave_gui.drawing.ticks import time_ticks
from unweave_gui.tracks.turn_drag import TurnDrag
from unweave_gui.tracks.turn_marks import draw_carried_turn, draw_voice_marks
from unweave_gui.widgets.command import Command

_GUTTER_LINES = 2.4  # for the ticks on the left
_EDGE_PIXELS = 6


class TimePlot(Plot):
    is_track = True
    shows_every_voice = False  # or only the marks of its own lane

    def __init__(self, document: Document, look: Look, name: str, lane: int | None = None) -> None:
        super().__init__(document, look, name, "Click to move the playhead, drag to loop, scroll to zoom.")
        self.lane = lane  # None for the mix
        self.setMinimumHeight(0)
        self._anchor: tuple[Stroke, float] | None = None
        self._turn_drag = TurnDrag(self)
        self._leader: TimePlot | None = None
        self.playhead: Playhead | None = None
        view, choices = document.view, document.choices
        view.playhead.changed.connect(self._move_playhead)
        for signal in (
            self.drawn,
            view.loop.changed,
            view.repeating.changed,
            choices.markers_changed,
            document.result.dated,
            choices.settings_changed,
            view.carried.changed,
        ):
            signal.connect(self.redraw_overlay)

    def link_to(self, leader: "TimePlot") -> None:
        """Share its time axis, from when this plot is first drawn."""
        self._leader = leader

    def make_chart(self) -> Chart:
        chart = super().make_chart()
        self.playhead = Playhead(chart.box)
        if self._leader:
            chart.box.setXLink(self._leader.chart.box)
        return chart

    @property
    def gutter(self) -> int:
        """The pixels left of the data."""
        return round(_GUTTER_LINES * self.fontMetrics().height())

    def set_heights(self, y: Range, left: Axis | None = None) -> None:
        """In place of `set_frame`. On a slide there is no ruler, so the plot has its own time axis there."""
        if self.chart.is_slide:
            self.chart.set_frame(None, y, Axis("Time", time_ticks), left)
        else:
            self.chart.set_frame(None, y, None, left and replace(left, label=""), gutter=self.gutter)

    def say(self, text: str) -> None:
        self.set_heights((0, 1))
        self.marks.remark(text, self.theme.muted)

    def redraw_overlay(self) -> None:
        if self.playhead is not None:
            self.playhead.setPen(self.pen(self.theme.text))
            self.playhead.setVisible(not self.document.recording.is_running)
            self._move_playhead()
            with self.chart.overlay.redrawn() as marks:
                self.draw_overlay(marks)

    def _move_playhead(self) -> None:
        if self.playhead is not None:
            self.playhead.move_to(self.document.view.playhead.value)

    def draw_overlay(self, marks: Layer) -> None:
        """What changes more often than the plot itself, and is on no slide."""
        view = self.document.view
        state = self.document.choices.state
        theme = self.theme
        if self.lane is not None and self.document.result.out_of_date:
            marks.stretches([(0, self.document.recording.seconds)], translucent(theme.plot, 0.7))
        if part := state.selection:
            outside = [(-1, part[0]), (part[1], self.document.recording.seconds + 1)]
            marks.stretches(outside, translucent(theme.window, 0.6))
        if loop := view.loop.value:
            colour = theme.accent if view.repeating.value else theme.muted
            marks.region(loop, translucent(colour, 0.14), self.pen(colour))
        draw_voice_marks(self, marks, every_voice=self.shows_every_voice)
        draw_carried_turn(self, marks)
        for marker in state.markers:
            marks.upright(marker.seconds, self.pen(translucent(theme.warning, 0.8), 1, DOTTED))

    def zoom_to(self, zoom: Zoom) -> None:
        if zoom.x:
            self.document.view.look_at(*zoom.x)

    def present_zoom(self) -> Zoom | None:
        start, end = self.document.view.span.value
        is_whole = end - start >= self.document.recording.seconds
        return None if is_whole else Zoom(self.lesson_name, (round(start, 4), round(end, 4)))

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
        if self._turn_drag.takes(stroke):
            return
        view = self.document.view
        if self._anchor is None or self._anchor[0] is not stroke:
            self._anchor = stroke, self._far_edge(view.loop.value, stroke.points[0][0])
        loop = self._anchor[1], stroke.points[-1][0]
        view.set_loop(loop) if stroke.done else view.loop.set(self.document.recording.clipped(*loop))

    def offers(self, stroke: Stroke) -> list[Command]:
        return [Command("Add a marker here", partial(add_marker, self.document, stroke.points[0][0]))]

    def describe(self, x: float, y: float) -> str:
        return self.document.recording.time_text(x)

    @property
    def drags_turns(self) -> bool:
        """Whether a plain drag is free for that."""
        return True

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not event.buttons():
            self._turn_drag.hover(self.place_of(event.position())[0] if self.drags_turns else None)
        super().mouseMoveEvent(event)

    def is_near(self, seconds: float, x: float) -> bool:
        return bool(self.pixels_apart(seconds - x, 0) < _EDGE_PIXELS)

    def _far_edge(self, loop: Interval | None, x: float) -> float:
        return next((far for near, far in ((loop, loop[::-1]) if loop else ()) if self.is_near(near, x)), x)
