"""Above the tracks: the whole recording in small, and the time axis with its markers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from unweave.workspace.state import Marker
from unweave_gui.common.theme import Look, Theme, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.markers import markers_around, move_marker
from unweave_gui.drawing.chart import Chart
from unweave_gui.drawing.items import PixelItem
from unweave_gui.drawing.labels import Point, paint_label
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import Stroke
from unweave_gui.drawing.ticks import Ticks, time_ticks
from unweave_gui.tracks.time_plot import TimePlot
from unweave_gui.tracks.turn_marks import mark_hint
from unweave_gui.widgets.command import Command
from unweave_gui.widgets.dialogs import ask_for_name

_FLAG_PIXELS = 200


class Overview(TimePlot):
    runs_live = True
    has_axes = False

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Overview")
        document.view.span.changed.connect(self.redraw_overlay)

    def draw(self) -> None:
        opened = self.document.recording.still
        peak = (opened.waveform.peak if opened else 0) or 1.0
        self.chart.set_frame((0, self.document.recording.seconds), (-peak, peak), gutter=self.gutter)
        if opened:
            self.marks.waveform(opened.overview, translucent(self.theme.muted, 0.55))

    def draw_overlay(self, marks: Layer) -> None:
        super().draw_overlay(marks)
        if (span := self.document.view.span.value) != (0, self.document.recording.seconds):
            marks.stretches([span], translucent(self.theme.text, 0.22))
            marks.stretches([span], QColor(self.theme.text), 2)

    def zoom(self, factor: float, around: Point, *, upright: bool = False) -> None:
        self.document.view.zoom(factor)

    def pan(self, x: float, y: float) -> None:
        super().pan(x * float(np.ptp(self.document.view.span.value)) / self.document.recording.seconds, y)

    def clicked(self, stroke: Stroke) -> None:
        self.dragged(stroke)
        super().clicked(stroke)

    def dragged(self, stroke: Stroke) -> None:
        self.document.view.scroll(stroke.points[-1][0] - sum(self.document.view.span.value) / 2)

    def describe(self, x: float, y: float) -> str:
        return "The whole recording: drag to move the view"


class _Ticks(PixelItem):
    """Each with its time beside it. pyqtgraph's axis takes 4 ms to lay these out, at every step of a zoom."""

    def set_theme(self, theme: Theme, now: float | None) -> None:
        """With a `now`, the times count back from there."""
        self._now = now
        self._fill = translucent(theme.line, 0.3)
        self._ink = QColor(theme.muted)
        self.update()

    def _ticks(self, start: float, end: float, count: float) -> Ticks:
        if (now := self._now) is None:
            return time_ticks(start, end, count)
        ago = time_ticks(now - end, now - start, count)
        return {now - seconds: f"{ago[seconds]} ago" for seconds in sorted(ago, reverse=True)}

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        metrics = self.metrics
        start, end = self.getViewBox().viewRange()[0]
        baseline = area.center().y() + (metrics.ascent() - metrics.descent()) / 2
        painter.fillRect(area, self._fill)
        painter.setPen(self._ink)
        free_from = 0.0
        for seconds, text in self._ticks(start, end, max(area.width(), 1) / metrics.height() / 4.5).items():
            x = round(to_pixels.m11() * seconds + to_pixels.dx()) + 0.5
            painter.drawLine(QLineF(x, area.center().y(), x, area.bottom()))
            if x >= free_from and (text_end := x + 4 + metrics.horizontalAdvance(text)) < area.right():
                painter.drawText(QPointF(x + 4, baseline), text)
                free_from = text_end


class _Flags(PixelItem):
    """The markers' names. Each has the room up to the next marker."""

    def set_markers(self, markers: Sequence[Marker], theme: Theme) -> None:
        self._markers, self._theme = markers, theme
        self.update()

    def flags(self) -> Iterator[tuple[Marker, str, QRectF]]:
        view = self.getViewBox()
        metrics = self.metrics
        area = view.rect()
        edges = [*(view.childTransform().map(QPointF(m.seconds, 0)).x() for m in self._markers), area.right()]
        for marker, left, right in zip(self._markers, edges, edges[1:], strict=False):
            if area.left() - _FLAG_PIXELS < left <= area.right():
                room = int(min(right - left - 9, _FLAG_PIXELS))
                name = metrics.elidedText(marker.name, Qt.TextElideMode.ElideRight, room)
                yield marker, name, QRectF(left, area.top() + 1, metrics.horizontalAdvance(name) + 8, area.height() - 2)

    def paint_pixels(self, painter: QPainter, to_pixels: QTransform, area: QRectF) -> None:
        for _, name, box in self.flags():
            paint_label(painter, box, name, self._theme.plot, self._theme.warning)


class Ruler(TimePlot):
    """It follows the span in view, and the time axis of every track is linked to its own."""

    has_axes = False
    shows_every_voice = True
    runs_live = True

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Ruler")
        self._held: tuple[Stroke, Marker | None] | None = None
        self._flags: _Flags | None = None
        document.plot_data.modes.changed.connect(
            lambda: None if document.recording.is_running else self.redraw_overlay()
        )
        for signal in (document.view.span.changed, document.recording.replaced):
            signal.connect(self._follow_span)

    def make_chart(self) -> Chart:
        chart = super().make_chart()
        chart.box.setXRange(*self.document.view.span.value)
        return chart

    def _follow_span(self) -> None:
        self.chart.box.setXRange(*self.document.view.span.value)

    def draw(self) -> None:
        self.set_heights((0, 1))
        recording = self.document.recording
        self.marks.take(_Ticks).set_theme(self.theme, recording.seconds if recording.is_running else None)

    def draw_overlay(self, marks: Layer) -> None:
        super().draw_overlay(marks)
        if (modes := self.document.plot_data.modes.value) is not None and modes.freshness is None:
            frames = [(start, start + modes.sizes.frame / modes.rate) for start in sorted(modes.starts)]
            marks.stretches(frames, QColor(self.theme.accent), 3)
        self._flags = marks.take(_Flags)
        self._flags.set_markers(self.document.choices.state.markers, self.theme)

    def marker_at(self, x: float) -> Marker | None:
        pixel = self.chart.box.childTransform().map(QPointF(x, 0)).x()
        flags = self._flags.flags() if self._flags else ()
        return next((marker for marker, _, box in flags if box.left() - 3 <= pixel <= box.right()), None)

    def clicked(self, stroke: Stroke) -> None:
        marker = self.marker_at(stroke.points[0][0])
        super().clicked(replace(stroke, points=[(marker.seconds, 0)]) if marker else stroke)

    def double_clicked(self, x: float, y: float) -> None:
        self.rename(marker) if (marker := self.marker_at(x)) else super().double_clicked(x, y)

    def dragged(self, stroke: Stroke) -> None:
        if self._held is None or self._held[0] is not stroke:
            self._held = stroke, self.marker_at(stroke.points[0][0])
        if (marker := self._held[1]) is None:
            super().dragged(stroke)
            return
        moved = replace(marker, seconds=marker.seconds + stroke.points[-1][0] - stroke.points[0][0])
        self.sketch.upright(moved.seconds, self.pen(self.theme.warning, 2))
        if stroke.done:
            move_marker(self.document, marker, moved)

    def offers(self, stroke: Stroke) -> list[Command]:
        document = self.document
        if (marker := self.marker_at(stroke.points[0][0])) is None:
            return super().offers(stroke)
        loop = marker.seconds, markers_around(document, marker.seconds)[1]
        return [
            Command("Rename the marker…", partial(self.rename, marker)),
            Command("Loop from it to the next", partial(document.view.set_loop, loop)),
            Command("Delete the marker", partial(document.choices.replace_marker, marker, None)),
        ]

    def rename(self, marker: Marker) -> None:
        def accept(name: str) -> None:
            move_marker(self.document, marker, replace(marker, name=name))

        ask_for_name(self, "Rename the marker", marker.name, accept)

    def describe(self, x: float, y: float) -> str:
        if marker := self.marker_at(x):
            return f"{marker.name}, {marker.seconds:.3f} s: drag to move, double-click to rename"
        if self.document.recording.is_running:
            return super().describe(x, y)
        hint = mark_hint(self, x) or "Drag to loop; blue dashes are the frames of the pole map"
        return f"{x:z.3f} s. {hint}"
