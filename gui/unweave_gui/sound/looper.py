"""Stands in for a microphone: feeds a recording at its own pace, over and over."""

import threading
from collections.abc import Callable
from time import perf_counter

import numpy as np

from unweave import Recording
from unweave.views.units import FloatArray
from unweave_gui.common.program import faded
from unweave_gui.sound.capture import CLIPPING

_BLOCK_SECONDS = 0.025  # as a microphone's
_SEAM_SECONDS = 0.004  # of fading at each end, so that starting over does not click
_ASLEEP_SECONDS = 2.0  # later than this, the computer has slept, and there is nothing to catch up with


class Looper:
    """Has the attributes of a `Capture`."""

    failure = ""
    overflows = 0

    def __init__(self, recording: Recording, tap: Callable[[FloatArray], None]) -> None:
        self.peaks = np.zeros(recording.channels)
        self.clipped = np.zeros(recording.channels, bool)
        self._recording = recording
        self._tap = tap
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._feed_until_stopped, name="unweave looper", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _feed_until_stopped(self) -> None:
        recording = self._recording
        size = round(_BLOCK_SECONDS * recording.rate)
        seam = min(round(_SEAM_SECONDS * recording.rate), recording.frames // 2)
        position = 0
        due = perf_counter()
        while not self._stopping.wait(due - perf_counter()):
            block = faded(
                np.array(recording.samples[position : position + size]), position, recording.frames, seam, seam
            )
            self._tap(block)
            self.peaks = abs(block).max(0)
            self.clipped = self.clipped | (self.peaks >= CLIPPING)
            position = (position + len(block)) % recording.frames
            due += len(block) / recording.rate
            if perf_counter() - due > _ASLEEP_SECONDS:
                due = perf_counter()
