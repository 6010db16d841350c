"""What is open."""

from PySide6.QtCore import QObject, Signal

from unweave import Truth
from unweave.views.decoding import DecodedSoFar
from unweave_gui.common.watched import Watched
from unweave_gui.document.opened import Liveness, Opened

FREEZE_FIRST = "Press Freeze to hold the last half minute, and then pick and hear as in any recording."


class OpenRecording(QObject):
    replaced = Signal()  # every other model has started over too, without a signal of its own
    truth_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.opened: Opened | None = None
        self.arrival = Watched[DecodedSoFar | None](None)  # of the next one, while it is decoded

    @property
    def seconds(self) -> float:
        return self.opened.recording.seconds if self.opened else 1.0

    @property
    def rate(self) -> int:
        return self.opened.recording.rate if self.opened else 16000

    @property
    def channels(self) -> int:
        return self.opened.recording.channels if self.opened else 2

    @property
    def liveness(self) -> Liveness | None:
        return self.opened.liveness if self.opened else None

    @property
    def is_running(self) -> bool:
        """Whether the plots follow live sound. The recording is then only their time axis, which ends now."""
        return self.liveness is Liveness.RUNNING

    @property
    def still(self) -> Opened | None:
        """What is open, if it has sound that can be measured and played."""
        return None if self.is_running else self.opened

    def time_text(self, seconds: float) -> str:
        return f"{self.seconds - seconds:z.1f} s ago" if self.is_running else f"{seconds:z.3f} s"

    @property
    def truth(self) -> Truth | None:
        return self.opened.truth if self.opened else None

    def learn_truth(self, opened: Opened) -> None:
        """`opened` is what is open, now with its true sources."""
        if self.opened and opened.recording is self.opened.recording:
            self.opened = opened
            self.truth_changed.emit()

    def clipped(self, first: float, second: float) -> tuple[float, float] | None:
        """The part of the recording between two times, if there is any."""
        start = max(min(first, second), 0.0)
        end = min(max(first, second), self.seconds)
        return (start, end) if (end - start) * self.rate >= 1 else None
