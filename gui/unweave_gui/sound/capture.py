"""One open microphone. Its callback only queues blocks; a thread of ours takes them to disk."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from unweave import UnweaveError
from unweave.views.units import FloatArray
from unweave.workspace.storage import TakeFile, has_audio
from unweave_gui.common.locks import lock_for
from unweave_gui.sound import devices
from unweave_gui.sound.gaps import GapCounter
from unweave_gui.sound.takes import new_take_path

RECENT_SECONDS = 8.0
CLIPPING = 0.99
_PATIENCE_SECONDS = 3.0


@dataclass(frozen=True)
class Input:
    device: str
    channels: int
    rate: int


class Capture:
    """Making and stopping one may block. Its attributes may be read from any thread.

    `tap` is given each block in the callback, ahead of the disk, and so must not block.
    """

    def __init__(self, source: Input, *, keep: bool, tap: Callable[[FloatArray], None] = lambda _: None) -> None:
        self.source = source
        self._tap = tap
        self.frames = self._flagged = 0
        self.peaks, self.clipped = np.zeros(source.channels), np.zeros(source.channels, bool)
        self.failure = ""
        self._arrived: deque[FloatArray] = deque()
        self._recent: tuple[FloatArray, ...] = ()
        self._stopping = threading.Event()
        self._take: TakeFile | None = None
        # Where there is a flag, the clock would only add false alarms: a sound server may change its delay.
        self._gaps = None if devices.find_input(source.device).flags_overflows else GapCounter(source.rate)
        self._stream = devices.open_input(source.device, source.channels, source.rate, self._receive)
        try:
            if keep:
                self._take = TakeFile(new_take_path(), source.rate, source.channels)
                self._lock = lock_for(self._take.path)
                self._lock.tryLock(0)
            devices.start(self._stream)
        except UnweaveError:
            devices.close(self._stream)
            self._close_take()
            raise
        self._thread = threading.Thread(target=self._drain_until_stopped, name="unweave capture", daemon=True)
        self._thread.start()

    @property
    def overflows(self) -> int:
        """How often input was lost."""
        return max(self._flagged, self._gaps.count if self._gaps else 0)

    def recent(self) -> FloatArray:
        """The last few seconds, (frames, channels)."""
        return np.concatenate([np.zeros((0, self.source.channels), np.float32), *self._recent])

    def stop(self) -> Path | None:
        """The unfinished take, if there is audio in it."""
        devices.close(self._stream)
        self._stopping.set()
        self._thread.join()
        if self._gaps:
            self._gaps.finish()
        return self._close_take()

    def _close_take(self) -> Path | None:
        take, self._take = self._take, None
        if take is None:
            return None
        take.close()
        self._lock.unlock()
        if has_audio(take.path):
            return take.path
        take.path.unlink()
        return None

    def _receive(self, block: FloatArray, _frames: int, _time: Any, status: Any) -> None:
        if self._gaps:
            self._gaps.add(len(block), perf_counter())  # `monotonic` ticks every 16 ms on Windows
        self._flagged += bool(status.input_overflow)
        if not self.failure:  # or nobody empties the queue
            self._arrived.append(block.copy())
        self._tap(block)

    def _drain_until_stopped(self) -> None:
        heard_at = perf_counter()
        last_round = False
        try:
            while not last_round:
                last_round = self._stopping.wait(0.04)
                if self._arrived:
                    self._store(np.concatenate([self._arrived.popleft() for _ in range(len(self._arrived))]))
                    heard_at = perf_counter()
                elif perf_counter() - heard_at > _PATIENCE_SECONDS:
                    raise devices.SoundError("The microphone stopped sending sound. Connect it again, then rescan.")
        except UnweaveError as error:
            self.failure = str(error)

    def _store(self, block: FloatArray) -> None:
        if self._take:
            self._take.append(block)
        self.peaks = abs(block).max(0)
        self.clipped = self.clipped | (self.peaks >= CLIPPING)
        recent = (*self._recent, block)
        too_many = sum(map(len, recent[1:])) >= RECENT_SECONDS * self.source.rate
        self._recent = recent[1:] if too_many else recent
        self.frames += len(block)
