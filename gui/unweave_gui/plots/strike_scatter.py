"""The direction of each mode of a strike."""

from collections.abc import Sequence

import numpy as np

from unweave import Mode
from unweave.views.projection import hemisphere
from unweave.views.strikes import StrikeView
from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.fan import draw_fan, on_fan
from unweave_gui.drawing.sphere import draw_hemisphere, pair_names
from unweave_gui.plots.direction_scatter import HUB
from unweave_gui.plots.mode_plot import RANGE_DECIBELS
from unweave_gui.plots.strike_plot import StrikePlot


class StrikeScatter(StrikePlot):
    needs_directions = True

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Each dot is a mode of the strike, placed in its direction and further out the louder it is."
        super().__init__(document, look, "Strike directions", purpose)
        self.redraw_on(document.view.projection.changed)
        document.recording.replaced.connect(self._forget)

    def _forget(self) -> None:
        """One channel is not drawn, so the last recording's dots would still answer the pointer."""
        self.shown = None

    def draw_frame(self, shown: StrikeView) -> None:
        if self.document.view.projection.value.pair is None:
            draw_hemisphere(self)
            return
        rings = {0: "0 dB", -20: "", -40: "−40 dB"}
        radii = {1 + (1 - HUB) * level / RANGE_DECIBELS: text for level, text in rings.items()}
        draw_fan(self, radii, *pair_names(self))

    def places(self, modes: Sequence[Mode]) -> tuple[FloatArray, FloatArray]:
        projection = self.document.view.projection.value
        directions = np.array([mode.direction for mode in modes])
        if projection.pair is None:
            x, y = hemisphere(directions).T
            return x, y
        return on_fan(projection.angles(directions), HUB + (1 - HUB) * self.loudness(modes))

    def caption(self) -> str:
        return "The modes of the strike, by direction" if self.shown else ""
