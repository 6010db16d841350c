"""Opens the microphone when asked, and watches for a signal that is of no use."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from unweave import Progress
from unweave.views.signal_trouble import signal_trouble
from unweave_gui.common.preferences import Preferences
from unweave_gui.common.worker import Worker
from unweave_gui.sound import devices
from unweave_gui.sound.capture import Capture, Input

_JUDGED_AFTER_SECONDS = 1.5  # a device may begin with silence


class Recorder(QObject):
    changed = Signal()
    devices_changed = Signal()
    failed = Signal(Exception)
    ended = Signal(Path, str, int)  # the unfinished take, why it broke off if it did, and the overflows

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.inputs: list[devices.Device] = []
        self.capture: Capture | None = None
        self.recording = False  # and not only listening
        self.trouble = ""  # what is wrong with the signal
        self._opened: Capture | None = None  # as the device thread knows it
        self._device, self._judge = Worker("microphone", self), Worker("signal", self)
        for worker in (self._device, self._judge):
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
        for worker in (self._device, self._judge):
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
        self.capture, self.recording, self.trouble = capture, keep, ""
        self._clock.start()

    def _tick(self) -> None:
        if capture := self.capture:
            if capture.failure:
                self.stop()
            elif capture.frames > _JUDGED_AFTER_SECONDS * capture.source.rate and not self._judge.busy:
                self._judge.submit(lambda _: signal_trouble(capture.recent()), self._show_trouble)
            self.changed.emit()

    def _show_trouble(self, trouble: str) -> None:
        self.trouble = trouble


def usual_input(inputs: list[devices.Device], preferences: Preferences) -> Input:
    """The one last chosen, if it is among these; or else the first, in stereo and at its own rate."""
    device = next((each for each in inputs if each.name == preferences.text("input/device")), None)
    chosen = preferences.numbers("input/format") if device else []
    device = device or inputs[0]
    channels, rate = chosen if len(chosen) == 2 else (2, device.rate)
    return Input(device.name, min(max(channels, 1), device.channels), rate)


def remember_input(source: Input, preferences: Preferences) -> None:
    preferences.set_text("input/device", source.device)
    preferences.set_numbers("input/format", (source.channels, source.rate))


def overflow_text(count: int) -> str:
    return f"Overflows: {count}. Each is a gap in the take; close busy programs or lower the rate." if count else ""
