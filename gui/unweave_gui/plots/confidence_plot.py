"""The direction-confidence plot of DEMIX, as a density."""

import numpy as np

from unweave.views.density import TOP_DECIBELS, Density
from unweave.views.picks import DirectionPick, ModePick, NotePick, PatchPick
from unweave.views.projection import hemisphere
from unweave.views.units import FloatArray, degrees_between
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import DASHED, DOTTED, Plot, Stroke, Table, image_table
from unweave_gui.drawing.sphere import (
    draw_hemisphere,
    follow_movement,
    line_angles,
    pair_names,
    ring,
    ring_sources,
    true_directions,
)
from unweave_gui.drawing.ticks import marked
from unweave_gui.plots.handles import Handles
from unweave_gui.widgets.command import Command

_MOST_REJECTED = 3


class ConfidencePlot(Plot):
    runs_live = True
    needs_directions = True

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Where one source sounds alone, the confidence is high: each spire is a source. "
        purpose += "Sweep to hear a range, drag a line to move its source, double-click to add one."
        super().__init__(document, look, "DEMIX confidence", purpose)
        self.follow_data(document.plot_data.density.changed)
        self.redraw_on(
            document.plot_data.candidates.changed,
            document.result.changed,
            document.view.projection.changed,
        )
        self.redraw_on(document.choices.guides_changed, document.plot_data.picked_density.changed)
        self.redraw_on_picks()
        follow_movement(self)
        heights = np.linspace(0, TOP_DECIBELS, 200)
        self.handles = Handles(self, lambda x, _: x, lambda degrees: (np.full_like(heights, degrees), heights))

    def draw(self) -> None:
        document = self.document
        if document.plot_data.density.value and not document.recording.is_running:
            self._draw_density(document.plot_data.density.value)
        if document.view.projection.value.pair is None:
            draw_hemisphere(self)
            for x, y in hemisphere(self._rejected()):
                self.text("×", x, y)
            ring_sources(self)
            return
        left, right = pair_names(self)
        across = marked({0: f"0 {left}", 90: f"90 {right}", 45: "45", -45: "−45", 135: "135"})
        up = marked({value: str(value) for value in (0, 40, 80, 120)})
        self.set_frame((-45, 135), (0, TOP_DECIBELS), Axis("Direction (degrees)", across), Axis("20 log₁₀ T (dB)", up))
        for degrees in document.view.projection.value.angles(self._rejected()):
            self.marks.line(
                [degrees] * 2, [0, 0.86 * TOP_DECIBELS], self.pen(translucent(self.theme.muted, 0.6), 1, DASHED)
            )
            self.text("×", degrees, TOP_DECIBELS, anchor=(0.5, 0))
        for number, degrees in line_angles(self):
            self.marks.line(
                [degrees] * 2, [0, TOP_DECIBELS], self.pen(translucent(self.theme.source(number), 0.85), 1.3)
            )
            self.badge(number, degrees, TOP_DECIBELS, anchor=(0.5, 0))
        for degrees in document.view.projection.value.angles(true_directions(self)):
            self.marks.line([degrees] * 2, [0, 0.75 * TOP_DECIBELS], self.pen(self.theme.text, 1.6, DOTTED))

    def draw_moving(self, marks: Layer) -> None:
        if density := self.document.plot_data.density.get():
            self.shade(density.shades, density.extent, marks=marks)

    def _draw_density(self, density: Density) -> None:
        document = self.document
        pick = self.document.picks.value
        lit = document.plot_data.picked_density.get() if isinstance(pick, PatchPick | NotePick) else None
        self.shade(density.shades * (0.25 if lit or isinstance(pick, ModePick) else 1), density.extent)
        if lit:
            self.shade(lit.shades, lit.extent, self.theme.accent)
        elif isinstance(pick, DirectionPick) and pick.projection == document.view.projection.value:
            self._draw_range(self.marks, pick)
        elif isinstance(pick, ModePick):
            directions = pick.modes.directions[pick.chosen]
            if (
                document.view.projection.value.pair
            ):  # a mode has an angle but no confidence, so it is a tick on the axis
                x = document.view.projection.value.angles(directions).repeat(2)
                y = np.tile([0, 22], len(directions))
                self.marks.line(x, y, self.pen(self.theme.text, 1.3), pairs=True)
            else:
                x, y = hemisphere(directions).T
                self.marks.dots(x, y, np.full(len(x), 5), translucent(self.theme.text, 0.8))

    def _draw_range(self, marks: Layer, pick: DirectionPick) -> None:
        if pick.projection.pair:
            marks.region(
                (pick.centre[0] - pick.radius, pick.centre[0] + pick.radius), translucent(self.theme.accent, 0.3)
            )
        else:
            marks.line(*ring(pick.centre[0], pick.centre[1], pick.radius), self.pen(self.theme.accent, 2))

    def clicked(self, stroke: Stroke) -> None:
        self.document.picks.point_at(None)

    def dragged(self, stroke: Stroke) -> None:
        if self.document.plot_data.density.value is None or self.handles.drag(stroke):
            return
        x, y = stroke.points[0]
        last_x, last_y = stroke.points[-1]
        projection = self.document.view.projection.value
        if projection.pair:
            pick = DirectionPick(projection, ((x + last_x) / 2,), abs(last_x - x) / 2)
        else:
            pick = DirectionPick(projection, (x, y), float(np.hypot(last_x - x, last_y - y)))
        self.document.picks.point_at(pick) if stroke.done else self._draw_range(self.sketch, pick)

    def double_clicked(self, x: float, y: float) -> None:
        self.handles.add(x, y)

    def offers(self, stroke: Stroke) -> list[Command]:
        return [*self.handles.offers(stroke), *super().offers(stroke)]

    def table(self) -> Table:
        if (density := self.document.plot_data.density.value) is None:
            return {}
        names = ("degrees", "confidence_db") if self.document.view.projection.value.pair else ("x", "y")
        return image_table(density.counts, density.extent, *names, "regions")

    def _rejected(self) -> FloatArray:
        """The best few that do not hide behind a kept one."""
        found = self.document.plot_data.candidates.value
        if found is None or found.delays is not None:
            return np.empty((0, self.document.recording.channels))
        apart = degrees_between(found.rejected, found.directions).min(1, initial=90) > 7
        return found.rejected[apart][:_MOST_REJECTED]

    def caption(self) -> str:
        if self.document.recording.liveness:
            run = self.document.result.run
            return "Delays and echoes blur the spires" if run and not run.is_panned else "Each spire is a source"
        if (found := self.document.plot_data.candidates.value) is None:
            return ""
        if found.method == "paths":
            return "Movement smears the spires"
        if found.delays is not None and found.method != "pans":
            return "Delays and echoes blur the spires"
        shape = "spire" if self.document.view.projection.value.pair else "spot"
        rejected = "; × marks the next best, rejected" if len(self._rejected()) else ""
        return f"{found.count} {shape}{'s' * (found.count != 1)} kept{rejected}"

    def describe(self, x: float, y: float) -> str:
        if (density := self.document.plot_data.density.value) is None:
            return ""
        hint = self.handles.hint(x, y)
        if (found := self.document.plot_data.candidates.value) and self.document.view.projection.value.pair:
            for degrees, confidence in zip(
                self.document.view.projection.value.angles(found.directions), found.confidences, strict=True
            ):
                if abs(degrees - x) < 1.5:
                    return f"Kept: {degrees:z.2f}°, confidence {confidence:.0%}. {hint}"
        if hint:
            return hint
        left, right, bottom, top = density.extent
        if not (left <= x < right and bottom <= y < top):
            return ""
        rows, columns = density.counts.shape
        count = density.counts[int(rows * (y - bottom) / (top - bottom)), int(columns * (x - left) / (right - left))]
        place = f"{x:z.1f}°, confidence {y:.0f} dB: " if self.document.view.projection.value.pair else ""
        return f"{place}{count:.0f} regions"
