"""Direction against time, with each source's path."""

from functools import partial

import numpy as np

from unweave.views.direction_history import course
from unweave.views.units import Cue, FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import MixView
from unweave_gui.document.rerouting import can_reroute, redrawn, reroute, swap
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import DASHED, DOTTED, Stroke, Table, image_table
from unweave_gui.drawing.ticks import marked
from unweave_gui.tracks.time_plot import TimePlot
from unweave_gui.widgets.command import Command

_REACH_PIXELS = 8
_MOST_POINTS = 1200  # of a path that are drawn
_EASE = 0.02  # the share of the time in view over which a drawn stretch joins the path
_PULL = 0.08  # the same for a pulled point


class PathPlot(TimePlot):
    needs_directions = True

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Direction against time")
        self.purpose = "Drag a path to where it should go; right-click it to swap it with another from there on."
        self.paths: dict[int, FloatArray] = {}  # by lane: rows of (seconds, place)
        plot_data = document.plot_data
        self.redraw_on(plot_data.direction_history.changed, plot_data.stem_places.changed)
        self.redraw_on(document.result.changed, document.view.span.changed)

    @property
    def lesson_name(self) -> str:
        return MixView.PATHS.value.lower()

    def draw(self) -> None:
        self.paths = {}
        if (seen := self.document.plot_data.direction_history.get()) is None:
            return
        self._find_paths()
        if seen.axis.cue is Cue.DELAY:
            self.set_heights((seen.extent[2], seen.extent[3]), Axis("Delay (ms)"))
        else:
            places = np.concatenate([[0, 90], *(path[:, 1] for path in self.paths.values())])
            ticks = marked({0: "L 0", 90: "R 90", 45: "45", -45: "−45", 135: "135"})
            self.set_heights((places.min() - 10, places.max() + 10), Axis("Direction (degrees)", ticks))
        self.shade(0.75 * seen.shades, seen.extent)
        truth = self.document.recording.truth
        start = self.document.view.span.value[0]
        for true in filter(None, truth.paths if truth else ()):
            if (way := seen.axis.place(true.directions, true.delays)) is not None:
                self.marks.line(*self._in_view(np.c_[true.seconds, way]), self.pen(self.theme.muted, 1, DOTTED))
        for number, path in self.paths.items():
            self.marks.line(*self._in_view(path), self.pen(self.theme.source(number), 2))
            self.badge(number, start, float(np.interp(start, *path.T)), anchor=(0, 0.5))

    def _find_paths(self) -> None:
        run = self.document.result.run
        seen = self.document.plot_data.direction_history.value
        for index, number in enumerate(run.numbers if run else ()):
            if run and seen and (path := course(seen.axis, run.plan.model, index)) is not None:
                self.paths[number] = np.add(path, [run.start, 0])
            elif number in (places := self.document.plot_data.stem_places.get() or {}):
                self.paths[number] = np.array([[0, places[number]]])

    def _in_view(self, path: FloatArray) -> tuple[FloatArray, FloatArray]:
        start, end = self.document.view.span.value
        seconds = path[(path[:, 0] > start) & (path[:, 0] < end), 0]
        seconds = np.r_[start, seconds[:: 1 + len(seconds) // _MOST_POINTS], end]
        return seconds, np.asarray(np.interp(seconds, *path.T))

    def path_at(self, x: float, y: float) -> int | None:
        """The lane whose path can be held here."""
        apart = {n: float(self.pixels_apart(0, np.interp(x, *path.T) - y)) for n, path in self.paths.items()}
        near = [number for number in sorted(apart, key=apart.__getitem__) if apart[number] < _REACH_PIXELS]
        return near[0] if near and can_reroute(self.document.result.run) else None

    def dragged(self, stroke: Stroke) -> None:
        """Along time it draws that stretch anew, and across time it pulls the path."""
        if stroke.shift or (number := self.path_at(*stroke.points[0])) is None:
            super().dragged(stroke)
            return
        points = np.array(stroke.points)
        seconds = float(np.ptp(self.document.view.span.value))
        pulls = self.pixels_apart(np.ptp(points[:, 0]), 0) < 3 * _REACH_PIXELS
        path = redrawn(self.paths[number], points[-1:] if pulls else points, seconds * (_PULL if pulls else _EASE))
        self.sketch.line(*self._in_view(path), self.pen(self.theme.source(number), 2, DASHED))
        if stroke.done:
            self.document.attempt(reroute, number, path)

    def offers(self, stroke: Stroke) -> list[Command]:
        document = self.document
        run = self.document.result.run
        number = self.path_at(*stroke.points[0])
        commands = [
            Command(
                f"Swap with {run.title(other, document.choices.state)} from here on",
                partial(document.attempt, swap, number, other, stroke.points[0][0]),
            )
            for other in self.paths
            if run and number not in (None, other)
        ]
        forget = Command("Find the paths anew", partial(document.choices.change_settings, paths=None))
        return [*commands, *[forget] * bool(document.choices.settings.motion.paths), *super().offers(stroke)]

    def table(self) -> Table:
        seen = self.document.plot_data.direction_history.value
        return image_table(seen.shades, seen.extent, "seconds", self._unit(), "confidence") if seen else {}

    def describe(self, x: float, y: float) -> str:
        hint = "" if self.path_at(x, y) is None else f". {self.purpose}"
        return f"{x:z.3f} s, {y:z.2f} {self._unit()}{hint}"

    def _unit(self) -> str:
        seen = self.document.plot_data.direction_history.value
        return "milliseconds" if seen and seen.axis.cue is Cue.DELAY else "degrees"
