"""The waveform of the mix, or of one lane."""

import numpy as np
from PySide6.QtGui import QColor

from unweave.views.waveform import Outline
from unweave_gui.common.theme import Look, translucent
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import Table
from unweave_gui.tracks.lane_marks import draw_lane_marks, estimate_text, lane_legend
from unweave_gui.tracks.time_plot import TimePlot
from unweave_gui.tracks.turn_marks import turn_hint


class WaveformPlot(TimePlot):
    runs_live = True

    def __init__(self, document: Document, look: Look, lane: int | None = None) -> None:
        super().__init__(document, look, "Waveform" if lane is None else f"Waveform of lane {lane}", lane)
        self.has_axes = lane is None
        self.follow_data(document.pictures.outlines.changed)
        if lane is not None:
            self.redraw_on(document.choices.lanes_changed, document.result.changed)

    @property
    def _outline(self) -> Outline | None:
        return (self.document.pictures.outlines.value or {}).get(self.lane)

    def draw(self) -> None:
        """The lanes share one scale."""
        opened = self.document.recording.opened
        run = self.document.result.run
        colour = self.theme.source(self.lane or 0)
        peak = (run.stems.peak if run and self.lane is not None else opened.waveform.peak if opened else 0) or 1.0
        self.set_heights((-1.08 * peak, 1.08 * peak), Axis("Level") if self.lane is None else None)
        if run and self.lane:
            self.marks.stretches(run.activity.get(self.lane, ()), translucent(colour, 0.13))
        if (outline := self._outline) and not self.document.recording.is_running:
            self.marks.waveform(outline, QColor(colour))
        if self.lane is not None:
            draw_lane_marks(self, self.lane)

    def draw_moving(self, marks: Layer) -> None:
        if outline := self._outline:
            marks.waveform(outline, QColor(self.theme.source(self.lane or 0)))

    def legend(self) -> dict[int, str]:
        return {} if self.lane is None else lane_legend(self, self.lane)

    def table(self) -> Table:
        if (outline := self._outline) is None:
            return {}
        seconds = np.linspace(outline.start, outline.end, len(outline.low), endpoint=False)
        return {"seconds": seconds, "lowest": outline.low, "highest": outline.high}

    def describe(self, x: float, y: float) -> str:
        run = self.document.result.run
        truth = self.document.recording.truth
        if self.document.recording.is_running:
            return super().describe(x, y)
        estimate = estimate_text(run, self.lane or 0)
        if hint := turn_hint(self, x):
            return f"{x:z.3f} s. {hint}. {estimate}".strip()
        if run and truth and self.lane and (score := run.scores.get(self.lane)):
            figures = f"SDR {run.sdr(self.lane):z.1f} dB, NMSE {score.nmse:z.1f} dB, {score.degrees:.2f}° off"
            return f"{x:z.3f} s. {estimate}Against {truth.names[score.reference]}: {figures}"
        return f"{x:z.3f} s. {estimate}Shaded where this source sounds" if self.lane else super().describe(x, y)
