"""The direction of each mode, with a ray at each source."""

import numpy as np

from unweave.views.modes import ModeView
from unweave.views.projection import hemisphere
from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.fan import draw_fan, draw_ray, fan_angle, on_fan
from unweave_gui.drawing.plot import DOTTED, Stroke
from unweave_gui.drawing.sphere import (
    draw_hemisphere,
    follow_movement,
    line_angles,
    pair_names,
    ring_sources,
    true_directions,
)
from unweave_gui.plots.handles import Handles
from unweave_gui.plots.mode_plot import RANGE_DECIBELS, ModePlot, loudness
from unweave_gui.widgets.command import Command

HUB = 0.12


class DirectionScatter(ModePlot):
    needs_directions = True

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each dot is a mode, placed in its direction and further out the louder it is."
        super().__init__(document, look, "Direction scatter", purpose)
        self.redraw_on(document.view.projection.changed, document.choices.guides_changed)
        follow_movement(self)
        # A ray is held by its end, which leaves the dots along it to be clicked.
        self.handles = Handles(self, fan_angle, lambda degrees: on_fan(degrees, np.linspace(1, 1.16, 20)))

    def dragged(self, stroke: Stroke) -> None:
        if not self.handles.drag(stroke):
            super().dragged(stroke)

    def offers(self, stroke: Stroke) -> list[Command]:
        return [*self.handles.offers(stroke), *super().offers(stroke)]

    def describe(self, x: float, y: float) -> str:
        return self.handles.hint(x, y) or super().describe(x, y)

    def draw_frame(self) -> None:
        if self.document.view.projection.value.pair is None:
            draw_hemisphere(self)
            return
        rings = {0: "0 dB", -20: "", -40: "−40" if self.look.presenting else "−40 dB"}
        draw_fan(
            self, {1 + (1 - HUB) * level / RANGE_DECIBELS: text for level, text in rings.items()}, *pair_names(self)
        )
        angles = self.document.view.projection.value.angles
        for number, degrees in line_angles(self):
            draw_ray(self, degrees, self.pen(self.theme.source(number), 1.3))
        for degrees in angles(true_directions(self)):
            draw_ray(self, degrees, self.pen(self.theme.text, 1.6, DOTTED))

    def draw_labels(self) -> None:
        if self.document.view.projection.value.pair is None:
            ring_sources(self)
        else:
            for number, degrees in line_angles(self):
                self.badge(number, *on_fan(degrees, 1.1), foot=(0, 0))

    def places(self, modes: ModeView) -> tuple[FloatArray, FloatArray]:
        projection = self.document.view.projection.value
        if projection.pair is None:
            x, y = hemisphere(modes.directions).T
            return x, y
        return on_fan(projection.angles(modes.directions), HUB + (0.97 - HUB) * loudness(modes))

    def caption(self) -> str:
        if self.document.result.run and self.document.result.run.moves:
            return "Rays: where the sources are now"
        if self.document.result.run and not self.document.result.run.is_panned:
            return "Balance alone does not tell these apart"
        return (
            "Dotted: the true directions" if self.document.recording.truth else "Modes of one source share a direction"
        )
