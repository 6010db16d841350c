"""Where in the recording the user looks and listens. None of this changes a result."""

from dataclasses import dataclass
from enum import Enum

from PySide6.QtCore import QObject, Signal

from unweave.views.projection import Projection
from unweave.views.spectrogram import RANGE_DECIBELS, FrequencyAxis
from unweave.workspace.state import Interval
from unweave_gui.common.watched import Switch, Watched
from unweave_gui.document.recording import OpenRecording

_SHORTEST_SECONDS = 0.01  # in view, at the deepest zoom
_NARROWEST = 0.01  # the share of the frequency axis in view, at the deepest zoom


Synthesized = Enum(
    "Synthesized", "NOTES NOTES_OVER MODEL LEFT_OUT"
)  # what is heard in place of the recording, or over it
OF_THE_MODEL = (Synthesized.MODEL, Synthesized.LEFT_OUT)


@dataclass(frozen=True)
class Shading:
    milliseconds: float | None = None  # the spectrogram's window; None follows the zoom
    depth: float = RANGE_DECIBELS  # how far below the loudest point it fades out


@dataclass(frozen=True)
class CarriedTurn:
    """One that is being dragged."""

    span: Interval
    giver: int
    taker: int | None  # the other lane that it is over


class View(QObject):
    sought = Signal(float)
    all_shown = Signal()

    def __init__(self, recording: OpenRecording) -> None:
        super().__init__()
        self._recording = recording
        self.span = Watched((0.0, 1.0))
        self.band = Watched(FrequencyAxis.whole(recording.rate))
        self.shading = Watched(Shading())
        self.pixels = Watched((1000, 200))  # of the tallest spectrogram
        self.spectral_lanes = Watched(frozenset[int]())  # those that show a spectrogram
        self.projection = Watched(Projection())
        self.loop = Watched[Interval | None](None)
        self.synthesized = Watched[Synthesized | None](None)
        self.repeating = Switch(False)
        self.playhead = Watched(0.0)
        self.playing = False
        self.cursor = Watched[float | None](None)  # where the modes are taken; None for all over
        self.pointer = Watched[tuple[float, float] | None](None)  # seconds and hertz, for the lens
        self.carried = Watched[CarriedTurn | None](None)

    def reset(self, loop: Interval | None) -> None:
        recording = self._recording
        self.span.value = (0.0, recording.seconds)
        self.band.value = FrequencyAxis.whole(recording.rate, self.band.value.log)
        self.projection.value = Projection(None) if recording.channels > 2 else Projection()
        self.loop.value = recording.clipped(*loop) if loop else None
        self.repeating.value = self.loop.value is not None
        self.playhead.value = self.loop.value[0] if self.loop.value else 0.0
        self.cursor.value = self.pointer.value = self.synthesized.value = None

    @property
    def focus(self) -> float:
        """Where sources are wanted first: at the playhead, unless the user looks elsewhere."""
        start, end = self.span.value
        playhead = self.playhead.value
        return playhead if self.playing or start <= playhead <= end else start

    def seek(self, seconds: float) -> None:
        self.sought.emit(min(max(seconds, 0.0), self._recording.seconds))

    def set_loop(self, loop: Interval | None) -> None:
        self.loop.set(self._recording.clipped(*loop) if loop else None)
        self.repeating.set(self.loop.value is not None)

    def look_at(self, start: float, end: float) -> None:
        whole = self._recording.seconds
        width = min(max(end - start, _SHORTEST_SECONDS), whole)
        start = min(max(start, 0.0), whole - width)
        self.span.set((start, start + width))

    def scroll(self, seconds: float) -> None:
        self.look_at(self.span.value[0] + seconds, self.span.value[1] + seconds)

    def zoom(self, factor: float, around: float | None = None) -> None:
        """Around this time, or else the playhead if that is in view, or else the middle."""
        start, end = self.span.value
        playhead = self.playhead.value
        if around is None:
            around = playhead if start < playhead < end else (start + end) / 2
        factor = min(factor, (end - start) / _SHORTEST_SECONDS)
        self.look_at(around - (around - start) / factor, around + (end - around) / factor)

    def zoom_band(self, factor: float, around: float = 0.5, shift: float = 0.0) -> None:
        """`around` and `shift` are shares of the band's height."""
        band = self.band.value
        whole = FrequencyAxis.whole(self._recording.rate, band.log)
        bottom, top = whole.heights([band.low, band.high])
        height = min(max((top - bottom) / factor, _NARROWEST / (1 if band.log else 8)), 1)
        bottom = min(max(bottom + (around + shift) * (top - bottom) - around * height, 0), 1 - height)
        low, high = whole.hertz([bottom, bottom + height]).tolist()
        self.band.set(whole if height > 0.999 else FrequencyAxis(low, high, band.log))

    def look_at_band(self, low: float, high: float) -> None:
        """In hertz, as far as the recording has them."""
        whole = FrequencyAxis.whole(self._recording.rate, self.band.value.log)
        low = max(low, whole.low)
        high = min(high, whole.high)
        self.band.set(FrequencyAxis(low, high, whole.log) if low < high else whole)

    def use_log_axis(self, log: bool) -> None:
        band = self.band.value
        rate = self._recording.rate
        whole = FrequencyAxis.whole(rate, log)
        low = max(band.low, whole.low)
        self.band.set(
            whole
            if band == FrequencyAxis.whole(rate, band.log)
            else FrequencyAxis(low, max(band.high, 2 * whole.low), log)
        )

    def show_all(self) -> None:
        self.look_at(0, self._recording.seconds)
        self.band.set(FrequencyAxis.whole(self._recording.rate, self.band.value.log))
        self.all_shown.emit()
