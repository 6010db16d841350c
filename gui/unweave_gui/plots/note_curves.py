"""One note as the periodic model sees it: its signature, its amplitude and its frequency."""

import numpy as np

from unweave.views.units import note_name
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.plot import Plot, Table


class NoteCurvePlot(Plot):
    heading = "Periodic model"
    zooms = False

    def __init__(self, document: Document, look: Look) -> None:
        purpose = "A note is one period, repeated with a slowly changing amplitude and frequency."
        super().__init__(document, look, "Note", purpose)
        self.redraw_on(document.plot_data.note_curves.changed, document.result.changed)

    def draw(self) -> None:
        self.set_frame((0, 1), (0, 3))
        run = self.document.result.run
        if run is None or run.track is None:
            self.say("Separate by pitch to see a note.")
            return
        if (found := self.document.plot_data.note_curves.get()) is None:
            return
        note, curves = found
        sounding = curves.hertz[curves.amplitude > 0.05 * curves.amplitude.max()]
        low, high = (sounding.min(), sounding.max()) if len(sounding) else (note.hertz, note.hertz)
        margin = 0.003 * note.hertz
        peak = abs(curves.signature).max()
        room = np.clip(
            0.9 - 3 * self.chart.fontMetrics().height() / self.chart.height(), 0.2, 0.58
        )  # what the label leaves
        for row, (label, values, bottom, top) in enumerate(
            [
                (f"Frequency, {low:.1f} to {high:.1f} Hz", curves.hertz, low - margin, high + margin),
                (f"Amplitude, over {np.ptp(curves.times):.2f} s", curves.amplitude, 0, curves.amplitude.max()),
                (f"Signature, one period of {1000 / note.hertz:.2f} ms", curves.signature, -peak, peak),
            ]
        ):
            heights = np.clip((values - bottom) / max(top - bottom, 1e-30), 0, 1)
            pen = self.pen(self.theme.source(run.numbers[note.voice]), 1.5)
            self.marks.line(np.linspace(0.01, 1, len(values)), row + 0.08 + room * heights, pen)
            self.text(label, 0, row + 1, anchor=(0, 0))

    def table(self) -> Table:
        if (found := self.document.plot_data.note_curves.value) is None:
            return {}
        curves = found[1]
        return {
            "seconds": curves.times,
            "amplitude": curves.amplitude,
            "hertz": curves.hertz,
            "signature": curves.signature,
        }

    def caption(self) -> str:
        found = self.document.plot_data.note_curves.value
        voices = self.document.plot_data.voices()
        tuning = voices.track.tuning if voices else 0
        return f"{note_name(found[0].hertz, tuning)}; click another in the piano roll" if found else ""
