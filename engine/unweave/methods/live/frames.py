"""What the learner and the filters agree on: the transform, and the form of a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import Stft

BEFORE = 2  # frames that a filter sees before those that it separates
AHEAD = 1  # and after them
_LONGEST_HOP_SECONDS = 0.033  # a window and one frame ahead are three hops, which must stay under 0.1 s


def live_stft(rate: int) -> Stft:
    hop = int(_LONGEST_HOP_SECONDS * rate)
    while scipy.fft.next_fast_len(hop, real=True) != hop:
        hop -= 1
    return Stft(2 * hop, rate)


@dataclass(frozen=True, eq=False)
class Source:
    direction: FloatArray  # (channels,)
    delays: FloatArray  # (channels,) in seconds
    covariances: ComplexArray | None = None  # (bins, M, M) of the modelled channels, at microphones


class Filter(Protocol):
    def resume(self, earlier: "Filter", rows: Mapping[int, int]) -> None:
        """Go on from the `earlier` filter. `rows` gives, for a source of this one, the same source of that one."""

    def images(self, spectra: ComplexArray) -> ComplexArray:
        """(sources, channels, frames, bins) of the next spectra, (channels, BEFORE + frames + AHEAD, bins)."""


class Learnt(Protocol):
    """One step's model of the history."""

    sources: list[Source]
    shares: FloatArray  # (sources, even steps of time): how much of each source the history holds there

    def distances(self, earlier: list[Source]) -> FloatArray:
        """(earlier, sources). Under 1, the two may be the same source."""

    def filter(self, stft: Stft) -> Filter: ...
