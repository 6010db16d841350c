"""Above the tracks: the whole recording in small, and the time axis with its markers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from unweave.workspace.state import Marker
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.document.markers import markers_around, move_marker
from unweave_gui.drawing.axes import Axis, Frame, Placed, time_ticks
from unweave_gui.drawing.badges import Label, Point
from unweave_gui.drawing.canvas import Canvas
from unweave_gui.drawing.plot import Stroke
from unweave_gui.tracks.time_plot import TimePlot
from unweave_gui.widgets.command import Command
from unweave_gui.widgets.dialogs import ask_for_name

_FLAG_PIXELS = 200


class Overview(TimePlot):
    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Overview")

    def frame(self, *, alone: bool = False) -> Frame:
        return replace(super().frame(alone=alone), x=(0.0, self.document.recording.seconds))

    def draw(self) -> None:
        opened = self.document.recording.opened
        peak = opened.waveform.peak if opened else 1.0
        self.set_frame((0, 1), (-peak, peak))
        if opened:
            self.canvas.waveform(opened.overview, translucent(self.theme.muted, 0.55))

    def overlay(self, canvas: Canvas) -> None:
        super().overlay(canvas)
        if (span := self.document.view.span.value) != self.frame().x:
            canvas.stretches([span], translucent(self.theme.text, 0.22))
            canvas.stretches([span], QColor(self.theme.text), 2)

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


class Ruler(TimePlot):
    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Ruler")
        self._held: tuple[Stroke, Marker | None] | None = None
        document.findings.modes.changed.connect(self.update)

    def draw(self) -> None:
        self.set_frame((0, 1), (0, 1))
        self.canvas.marks.append(self._paint_ticks)

    def overlay(self, canvas: Canvas) -> None:
        super().overlay(canvas)
        if (modes := self.document.findings.modes.value) is not None:
            frames = [(start, start + modes.sizes.frame / modes.rate) for start in sorted(modes.starts)]
            canvas.stretches(frames, QColor(self.theme.accent), 3)
        canvas.marks.append(self._paint_flags)

    def _paint_ticks(self, painter: QPainter, placed: Placed) -> None:
        area, metrics = placed.area, painter.fontMetrics()
        ticks = replace(placed, frame=replace(placed.frame, bottom=Axis(ticks=time_ticks))).ticks(
            metrics, upright=False
        )
        painter.fillRect(area, translucent(self.theme.line, 0.3))
        painter.setPen(QColor(self.theme.muted))
        for x, text in ticks.items():
            painter.drawLine(QLineF(round(x) + 0.5, area.center().y(), round(x) + 0.5, area.bottom()))
            if x + 4 + metrics.horizontalAdvance(text) < area.right():
                painter.drawText(QRectF(x + 4, area.top(), 200, area.height()), Qt.AlignmentFlag.AlignVCenter, text)

    def _flags(self, placed: Placed) -> Iterator[tuple[Marker, str, QRectF]]:
        """Each name has the room up to the next marker."""
        markers, metrics, area = self.document.choices.state.markers, self.fontMetrics(), placed.area
        edges = [*(placed.transform.map(QPointF(marker.seconds, 0)).x() for marker in markers), area.right()]
        for marker, left, right in zip(markers, edges, edges[1:], strict=False):
            if area.left() - _FLAG_PIXELS < left <= area.right():
                name = metrics.elidedText(
                    marker.name, Qt.TextElideMode.ElideRight, int(min(right - left - 9, _FLAG_PIXELS))
                )
                yield marker, name, QRectF(left, area.top() + 1, metrics.horizontalAdvance(name) + 8, area.height() - 2)

    def _paint_flags(self, painter: QPainter, placed: Placed) -> None:
        for _, name, box in self._flags(placed):
            Label(name, (0, 0), (0, 0), self.theme.plot, self.theme.warning).paint(painter, box)

    def marker_at(self, x: float) -> Marker | None:
        pixel = self.placed().transform.map(QPointF(x, 0)).x()
        return next(
            (marker for marker, _, box in self._flags(self.placed()) if box.left() - 3 <= pixel <= box.right()), None
        )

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
        return f"{x:z.3f} s. Drag to loop; blue dashes are the frames of the pole map"
