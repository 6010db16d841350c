"""A ring buffer of sound, indexed by the frames since the start."""

import numpy as np

from unweave.views.units import FloatArray


class Ring:
    """One thread appends and any may read, with no lock, as long as readers keep clear of the oldest frames."""

    def __init__(self, capacity: int, channels: int, silence: int = 0) -> None:
        self._samples = np.zeros((capacity, channels), np.float32)
        self._frames = silence

    def __len__(self) -> int:
        """All that was ever appended."""
        return self._frames

    def __getitem__(self, span: slice) -> FloatArray:
        """A copy, (frames, channels)."""
        return np.concatenate(self._parts(span.start, span.stop - span.start))

    def append(self, block: FloatArray) -> None:
        kept = block[-len(self._samples) :]
        first, second = self._parts(self._frames + len(block) - len(kept), len(kept))
        first[:] = kept[: len(first)]
        second[:] = kept[len(first) :]
        self._frames += len(block)  # last, so that no reader sees frames that are not there yet

    def _parts(self, start: int, frames: int) -> tuple[FloatArray, FloatArray]:
        """Up to the end of the array, and on from its beginning."""
        first = self._samples[start % len(self._samples) :][:frames]
        return first, self._samples[: frames - len(first)]
