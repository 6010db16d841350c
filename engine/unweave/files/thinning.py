"""Keeping an even sample of a stream whose length is not known, in bounded memory."""

import numpy as np

from unweave.core.arrays import FloatArray

_STRETCH_SECONDS = 12  # of each stretch that is kept, if eight such fit


class Thinning:
    """Keeps every `stride`-th stretch, and doubles the stride whenever more than `most_frames` are held."""

    def __init__(self, most_frames: int, rate: int) -> None:
        self.most_frames = most_frames
        self.seen = 0  # frames
        self._stretch = min(_STRETCH_SECONDS * rate, most_frames // 8)
        self._stride = 1

    def wanted(self, piece: FloatArray) -> FloatArray:
        """Those of the stream's next frames that are to be kept."""
        stretches = (self.seen + np.arange(len(piece))) // self._stretch
        self.seen += len(piece)
        return piece[stretches % self._stride == 0]

    def make_room(self, held: FloatArray) -> int:
        """Moves the frames that stay to the front of those that are `held`, and says how many they are."""
        if len(held) <= self.most_frames:
            return len(held)
        self._stride *= 2
        filled = 0
        for start in range(0, len(held), 2 * self._stretch):
            stretch = held[start : start + self._stretch]
            held[filled : filled + len(stretch)] = stretch
            filled += len(stretch)
        return filled
