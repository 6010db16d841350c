"""A long file, as far as it has been decoded."""

from unweave.views.spectrogram import painted
from unweave_gui.common.theme import Look, rgb
from unweave_gui.common.wording import clock_text
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot
from unweave_gui.drawing.ticks import hertz_ticks, time_ticks


class ArrivalPlot(Plot):
    of_recording = zooms = False

    def __init__(self, document: Document, look: Look) -> None:
        super().__init__(document, look, "Reading", "The file that is being read.")
        self.redraw_on(document.recording.arrival.changed)

    def draw(self) -> None:
        if arrival := self.document.recording.arrival.value:
            axes = (
                Axis(f"Read up to {clock_text(arrival.reached)}", time_ticks),
                Axis("Frequency (Hz)", hertz_ticks(arrival.band)),
            )
            self.set_frame((0, arrival.expected), (0, 1), *axes)
            image = painted(arrival.decibels, rgb(self.theme.muted)[None], 0, rgb(self.theme.plot))
            self.marks.image(image, (0, arrival.reached, 0, 1))
