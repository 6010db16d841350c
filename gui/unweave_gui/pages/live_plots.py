"""What the microphone hears, moving from right to left."""

from unweave.views.live import MOST_DELAY_MILLISECONDS
from unweave.views.spectrogram import FrequencyAxis
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.drawing.axes import Axis
from unweave_gui.drawing.plot import Plot
from unweave_gui.drawing.ticks import Ticker, hertz_ticks, marked
from unweave_gui.sound.capture import RECENT_SECONDS
from unweave_gui.sound.recorder import Recorder


class LivePlot(Plot):
    of_recording = zooms = False

    def __init__(self, document: Document, look: Look, recorder: Recorder, name: str, purpose: str) -> None:
        super().__init__(document, look, name, purpose)
        self.recorder = recorder
        self.redraw_on(recorder.pictured)

    def draw_axes(self, label: str, ticks: Ticker, bottom: float, top: float) -> None:
        ago = marked({-s: f"{s} s ago" if s else "now" for s in range(0, round(RECENT_SECONDS), 2)})
        gutter = 3.8 * self.chart.fontMetrics().height()
        axes = Axis(ticks=ago), Axis(label, ticks, grid=True)
        self.chart.set_frame((-RECENT_SECONDS, 0), (bottom, top), *axes, gutter=gutter)

    def caption(self) -> str:
        return self.purpose


class LiveSpectrogram(LivePlot):
    def __init__(self, document: Document, look: Look, recorder: Recorder) -> None:
        super().__init__(document, look, recorder, "Live spectrogram", "What the microphone hears.")

    def draw(self) -> None:
        picture = self.recorder.picture
        self.draw_axes("Frequency (Hz)", hertz_ticks(FrequencyAxis.whole(picture.rate if picture else 48000)), 0, 1)
        if picture:
            self.marks.image(picture.spectrogram, (-RECENT_SECONDS, 0, 0, 1))


class LiveDirection(LivePlot):
    def __init__(self, document: Document, look: Look, recorder: Recorder) -> None:
        purpose = "The balance of channels 1 and 2. It follows a voice if the microphones point different ways."
        super().__init__(document, look, recorder, "Live direction", purpose)

    def draw(self) -> None:
        self.draw_axes("Direction (°)", marked({0: "L 0", 45: "45", 90: "R 90"}), -6, 96)
        if picture := self.recorder.picture:
            self.shade(picture.angles, (-RECENT_SECONDS, 0, 0, 90))


class LiveDelay(LivePlot):
    def __init__(self, document: Document, look: Look, recorder: Recorder) -> None:
        purpose = "How much later channel 2 hears the sound. It follows a voice if the microphones stand apart."
        super().__init__(document, look, recorder, "Live delay", purpose)

    def draw(self) -> None:
        most = MOST_DELAY_MILLISECONDS
        self.draw_axes("Delay (ms)", marked({-1: "−1", 0: "0", 1: "1"}), -most, most)
        if picture := self.recorder.picture:
            self.shade(picture.delays, (-RECENT_SECONDS, 0, -most, most))
