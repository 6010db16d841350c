"""Runs a `Stream` on the input in a thread of its own, so that neither the take nor the output waits for it."""

import threading

import numpy as np

import unweave
from unweave.views.units import FloatArray
from unweave_gui.sound.ring import Ring

HISTORY_SECONDS = 30.0
_SPARE_SECONDS = 4.0  # of each ring, into which new sound comes while a reader copies the history
_BEHIND_SECONDS = 0.15  # of waiting input: more than the few blocks that a device hands over at once
_HOPELESS_SECONDS = 0.5  # of waiting input: it has been heard by now, so it is left unseparated


class LiveSeparator:
    """`mix` and `sources` line up. `separated` is the latest unbroken run of frames that went through the filter."""

    def __init__(self, rate: int, channels: int, sources: int | None) -> None:
        self.rate = rate
        self.channels = channels
        self.stream = unweave.Stream(rate, channels, sources=sources, wait=False)  # imported only now
        self._capacity = round((HISTORY_SECONDS + _SPARE_SECONDS) * rate)
        self.mix = Ring(self._capacity, channels)
        self.sources: tuple[Ring, ...] = ()
        self.separated = range(0)
        self.frames = 0  # that every source has
        self.peak = 0.0  # of all the input
        self.failure = ""
        self._fed = 0  # frames of the mix that the stream was given, or was spared
        self._is_stopping = False
        self._arrival = threading.Event()
        self._thread = threading.Thread(target=self._separate_until_stopped, name="unweave live filter", daemon=True)
        self._thread.start()

    @property
    def is_behind(self) -> bool:
        return len(self.mix) - self._fed > _BEHIND_SECONDS * self.rate

    def receive(self, block: FloatArray) -> None:
        """For the input's callback."""
        self.peak = max(self.peak, float(abs(block).max()))
        self.mix.append(block)
        self._arrival.set()

    def stop(self) -> None:
        self._is_stopping = True
        self._arrival.set()
        self._thread.join()
        self.stream.close()

    def _separate_until_stopped(self) -> None:
        try:
            while self._arrival.wait():
                self._arrival.clear()
                if self._is_stopping:
                    return
                self._separate_up_to(len(self.mix))
        except unweave.UnweaveError as error:
            self.failure = str(error)
        except Exception as error:  # nobody would see it in this thread, and the lanes would only stand still
            self.failure = f"The live separation broke off ({error!r}). Start it again."

    def _separate_up_to(self, end: int) -> None:
        waiting = end - self._fed
        if waiting > _HOPELESS_SECONDS * self.rate:
            self.separated = range(end, end)
            self._store(np.zeros((0, waiting, self.channels), np.float32))
        elif waiting:
            self._store(self.stream.process(self.mix[self._fed : end]).sources)
            self.separated = range(self.separated.start, self.frames)
        self._fed = end

    def _store(self, sources: FloatArray) -> None:
        """(count, frames, channels); further sources are silent."""
        while len(self.sources) < len(sources):
            self.sources = (*self.sources, Ring(self._capacity, self.channels, silence=self.frames))
        padded = np.zeros((len(self.sources), *sources.shape[1:]), np.float32)
        # What the stream still held when input was skipped comes out now, and belongs to an earlier time.
        stale = max(self.separated.start - self.frames, 0)
        padded[: len(sources), stale:] = sources[:, stale:]
        for ring, source in zip(self.sources, padded, strict=True):
            ring.append(source)
        self.frames += sources.shape[1]
