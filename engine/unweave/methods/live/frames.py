"""What the learner and the filters agree on: the transform, and the form of a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import Stft

BEFORE = 2  # frames that a filter sees before those that it separates
AHEAD = 1  # and after them
_LONGEST_HOP_SECONDS = 0.033  # a window and one frame ahead are three hops, which must stay under 0.1 s

# Images (sources, channels, frames, bins) of spectra (channels, BEFORE + frames + AHEAD, bins). It may keep state.
Filter = Callable[[ComplexArray], ComplexArray]


def live_stft(rate: int) -> Stft:
    hop = int(_LONGEST_HOP_SECONDS * rate)
    while scipy.fft.next_fast_len(hop, real=True) != hop:
        hop -= 1
    return Stft(2 * hop, rate)


@dataclass(frozen=True, eq=False)
class Source:
    direction: FloatArray  # (channels,)
    delays: FloatArray | None = None  # (channels,) in seconds, at microphones
    covariances: ComplexArray | None = None  # (bins, M, M) of the modelled channels, at microphones


class Learnt(Protocol):
    """One step's model of the history."""

    sources: list[Source]
    shares: FloatArray  # (pieces, sources): how much of each source each piece of the history holds

    def distances(self, earlier: list[Source]) -> FloatArray:
        """(earlier, sources). Under 1, the two may be the same source."""

    def filter(self, stft: Stft) -> Filter: ...
