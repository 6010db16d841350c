"""Opens the microphone when asked, and keeps a live picture of what it hears."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from unweave import Progress
from unweave.views.live import ROWS, LiveDirections, live_directions, signal_trouble
from unweave.views.spectrogram import FrequencyAxis, PixelGrid, painted, spectrogram
from unweave.views.units import FloatArray, IntArray
from unweave.views.waveform import Excerpt
from unweave_gui.common.theme import Look, Theme, rgb
from unweave_gui.common.worker import Worker
from unweave_gui.sound import devices
from unweave_gui.sound.capture import RECENT_SECONDS, Capture, Input

_TRAIL_COLUMNS = 160


@dataclass(frozen=True, eq=False)
class LivePicture:
    """The last `RECENT_SECONDS`, up to `end`."""

    end: float
    rate: int
    spectrogram: IntArray
    angles: FloatArray  # (rows, columns), 0 to 1
    delays: FloatArray
    trouble: str


class Recorder(QObject):
    changed = Signal()
    devices_changed = Signal()
    pictured = Signal()
    failed = Signal(Exception)
    ended = Signal(Path, str, int)  # the unfinished take, why it broke off if it did, and the overflows

    def __init__(self, look: Look, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.inputs: list[devices.Device] = []
        self.capture: Capture | None = None
        self.recording = False  # and not only listening
        self.picture: LivePicture | None = None
        self._look = look
        self._opened: Capture | None = None  # as the device thread knows it
        self._trail: deque[tuple[float, LiveDirections]] = deque(maxlen=_TRAIL_COLUMNS)
        self._device, self._painter = Worker("microphone", self), Worker("live", self)
        for worker in (self._device, self._painter):
            worker.failed.connect(self.failed)
        self._device.busy_changed.connect(self.changed)
        self._clock = QTimer(self, interval=60)
        self._clock.timeout.connect(self._tick)

    @property
    def busy(self) -> bool:
        return self._device.busy

    def find_inputs(self) -> None:
        if not self.busy:
            self.inputs = []
            self.devices_changed.emit()
            self._device.submit(lambda _: devices.list_devices("input"), self._show_inputs)

    def start(self, source: Input, *, keep: bool) -> None:
        """Record or, without `keep`, only listen."""

        def open_microphone(_: Progress) -> Capture:
            self._release()
            self._opened = Capture(source, keep=keep)
            return self._opened

        if not (self.busy or self.recording):
            self._forget()
            self._device.submit(open_microphone, partial(self._begin, keep))

    def stop(self, then: Callable[[], None] = lambda: None) -> None:
        if (capture := self.capture) is None:
            then()
            return

        def report(path: Path | None) -> None:
            if path:
                self.ended.emit(path, capture.failure, capture.overflows)
            elif capture.failure:
                self.failed.emit(devices.SoundError(capture.failure))
            then()

        self._forget()
        self._device.submit(lambda _: self._release(), report)

    def close(self) -> None:
        """A take in progress stays unfinished, and so is offered at the next start."""
        self._forget()
        for worker in (self._device, self._painter):
            worker.close()
        self._release()

    def _release(self) -> Path | None:
        opened, self._opened = self._opened, None
        return opened.stop() if opened else None

    def _forget(self) -> None:
        self._clock.stop()
        self.capture, self.recording = None, False
        self.changed.emit()

    def _show_inputs(self, inputs: list[devices.Device]) -> None:
        self.inputs = inputs
        self.devices_changed.emit()

    def _begin(self, keep: bool, capture: Capture) -> None:
        self.capture, self.recording, self.picture = capture, keep, None
        self._trail = deque(maxlen=_TRAIL_COLUMNS)
        self._clock.start()

    def _tick(self) -> None:
        if capture := self.capture:
            if capture.failure:
                self.stop()
            elif capture.frames and not self._painter.busy:
                self._painter.submit(partial(_paint, capture, self._trail, self._look.theme), self._show_picture)
            self.changed.emit()

    def _show_picture(self, picture: LivePicture) -> None:
        self.picture = picture
        self.pictured.emit()


def _paint(
    capture: Capture, trail: deque[tuple[float, LiveDirections]], theme: Theme, progress: Progress
) -> LivePicture:
    samples = capture.recent()
    rate = capture.source.rate
    end = capture.frames / rate
    cells = PixelGrid.of((end - RECENT_SECONDS, end), FrequencyAxis.whole(rate), (400, 200), rate, milliseconds=40)
    levels = spectrogram(Excerpt(samples, rate, end - len(samples) / rate), None, (), cells, progress)
    trail.append((end, live_directions(samples, rate)))
    times, moments = zip(*trail, strict=True)
    columns = np.searchsorted(times, np.linspace(end - RECENT_SECONDS, end, _TRAIL_COLUMNS), "right")
    # Pauses fade out, or the room's noise would look as sure as a voice.
    loudest = max(*(moment.level for moment in moments), 1e-9)
    angles, delays = (
        np.array([np.zeros(ROWS), *(getattr(m, name) * min(4 * m.level / loudest, 1) for m in moments)])[columns].T
        for name in ("angles", "delays")
    )
    image = painted(levels.decibels, rgb(theme.accent)[None], 0, rgb(theme.plot))
    return LivePicture(end, rate, image, angles, delays**2, signal_trouble(samples) if end > 1.5 else "")


def overflow_text(count: int) -> str:
    return f"Overflows: {count}. Each is a gap in the take; close busy programs or lower the rate." if count else ""
