"""Gain against delay between two channels: where microphones hear each source."""

import numpy as np

from unweave.views.units import FloatArray
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.layer import Extent, Layer
from unweave_gui.drawing.plot import Plot, Table, image_table
from unweave_gui.drawing.sphere import follow_movement


class GainDelayPlot(Plot):
    runs_live = True
    needs_directions = True

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "Microphones hear each source with its own delay and gain, so each spot is a source."
        super().__init__(document, look, "Gain and delay", purpose)
        self._extent: Extent | None = None  # of the axes
        self.follow_data(document.plot_data.gain_delay.changed)
        self.redraw_on(document.result.changed)
        follow_movement(self)

    def draw(self) -> None:
        first, second = self.document.view.projection.value.pair or (0, 1)
        if (found := self.document.plot_data.gain_delay.get()) is None:
            self._extent = None
            self.say("Measuring…")
            return
        self._extent = (left, right, bottom, top) = found[1]
        across = Axis(f"Delay of channel {second + 1} after {first + 1} (ms)", grid=True)
        self.set_frame((left, right), (bottom, top), across, Axis("Gain (dB)", grid=True))
        if not self.document.recording.is_running:
            self._draw_spots(self.marks, *found)
        if run := self.document.result.run:
            gains, delays = run.places_at(self.document.view.playhead.value)
            delays = np.zeros_like(gains) if delays is None else delays
            levels = 20 * np.log10(abs(gains) + 1e-6)
            for number, delay, level in zip(run.numbers, delays, levels, strict=True):
                x = 1000 * (delay[second] - delay[first])
                y = np.clip(level[second] - level[first], bottom, top)
                self.marks.line([x, x], [y, top], self.pen(self.theme.source(number), 1.3))
                self.marks.dots(
                    np.array([x]), np.array([y]), np.array([7]), self.pen(self.theme.source(number)).color()
                )
                self.badge(number, x, top, anchor=(0.5, 0))

    def draw_moving(self, marks: Layer) -> None:
        found = self.document.plot_data.gain_delay.get()
        if found and found[1] == self._extent:
            self._draw_spots(marks, *found)
        elif found:
            self.request_redraw()

    def _draw_spots(self, marks: Layer, density: FloatArray, extent: Extent) -> None:
        self.shade((density / max(density.max(), 1e-30)) ** 0.7, extent, marks=marks)

    def table(self) -> Table:
        found = self.document.plot_data.gain_delay.value
        return image_table(found[0], found[1], "delay_ms", "gain_db", "density") if found else {}

    def caption(self) -> str:
        return "Each spot is a source"

    def describe(self, x: float, y: float) -> str:
        return f"{x:z.3f} ms ({34.3 * abs(x):.1f} cm of path), {y:z.1f} dB"
