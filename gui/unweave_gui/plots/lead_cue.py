"""What `song` goes by: how much each point speaks for the lead, with the melody that it followed."""

import numpy as np
from numpy.typing import ArrayLike

from unweave.views.spectrogram import FrequencyAxis
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot, Stroke, Table
from unweave_gui.drawing.ticks import hertz_ticks, time_ticks


class LeadCuePlot(Plot):
    heading = "The lead"

    def __init__(self, document: Document, look: Look) -> None:
        purpose = (
            "A voice bends its partials, stands out of what repeats, and lies in the middle. Such points are coloured."
        )
        super().__init__(document, look, "Lead cue", purpose)
        self.redraw_on(document.plot_data.lead_cue.changed, document.result.changed)

    def draw(self) -> None:
        cue = self.document.plot_data.lead_cue.get()
        run = self.document.result.run
        if cue is None or run is None:
            self.say(
                "Listening…" if self.document.plot_data.lead_cue.worker.busy else "The method for songs draws this."
            )
            return
        band: FrequencyAxis = cue.band
        start, end = float(cue.seconds[0]), float(cue.seconds[-1])
        self.set_frame((start, end), (0, 1), Axis(ticks=time_ticks), Axis("Frequency (Hz)", hertz_ticks(band)))
        lead = next((number for number, role in zip(run.numbers, run.plan.roles, strict=True) if role == "lead"), 0)
        self.shade(0.45 * cue.levels * (1 - cue.shares), (start, end, 0, 1), self.theme.muted)
        self.shade(cue.levels * cue.shares, (start, end, 0, 1), self.theme.source(lead) if lead else self.theme.accent)
        heights = band.heights(np.where(cue.melody > 0, cue.melody, 1))
        joined = np.flatnonzero((cue.melody[:-1] > 0) & (abs(np.diff(heights)) < 0.03))
        ends = np.c_[joined, joined + 1].ravel()
        self.marks.line(cue.seconds[ends], heights[ends], self.pen(self.theme.text, 1.5), pairs=True)

    def clicked(self, stroke: Stroke) -> None:
        if self.document.plot_data.lead_cue.value:
            self.document.view.seek(stroke.points[0][0])

    def caption(self) -> str:
        return "Coloured: like singing. Line: the melody followed" if self.document.plot_data.lead_cue.value else ""

    def describe(self, x: float, y: float) -> str:
        if (cue := self.document.plot_data.lead_cue.value) is None:
            return ""
        column = int(abs(cue.seconds - x).argmin())
        row = min(int(y * len(cue.shares)), len(cue.shares) - 1)
        melody = f"; melody {cue.melody[column]:.0f} Hz" if cue.melody[column] else ""
        return f"{x:.2f} s, {float(cue.band.hertz(y)):.0f} Hz: {cue.shares[row, column]:.0%} lead{melody}"

    def table(self) -> Table:
        cue = self.document.plot_data.lead_cue.value
        return {"seconds": cue.seconds, "melody_hertz": cue.melody} if cue else {}

    def to_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        cue = self.document.plot_data.lead_cue.value
        return x, cue.band.heights(np.maximum(y, 1)) if cue else y

    def from_axes(self, x: ArrayLike, y: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        cue = self.document.plot_data.lead_cue.value
        return x, cue.band.hertz(y) if cue else y
