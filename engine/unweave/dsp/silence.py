"""A signal's power envelope, and the silences that it shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.spans import runs

_HOP_SECONDS = 0.01
_SAMPLES_AT_ONCE = 1 << 17
_LOUD_HOPS = 20  # the power that so many hops reach is what counts as loud: a click does not set it
_SILENT = 1e-7  # of that power; 16-bit dither lies below, and a quiet room above
_SHORTEST_END_SECONDS = 0.5  # a shorter silence at an end is part of the sound
_SHORTEST_GAP_SECONDS = 2.0  # and so is a shorter pause within it


@dataclass(frozen=True, eq=False)
class Envelope:
    """A signal with the power of each hop."""

    samples: FloatArray  # (samples, channels), at any level
    rate: int
    level: float
    hop: int
    powers: FloatArray  # without DC, relative to `level`; the last hop ends with the signal

    @classmethod
    def of(cls, samples: FloatArray, rate: int, level: float, progress: Progress) -> "Envelope":
        hop = min(round(_HOP_SECONDS * rate), len(samples))
        step = hop * (1 + _SAMPLES_AT_ONCE // (hop * samples.shape[1]))
        whole = samples[: (len(samples) - 1) // hop * hop]
        powers = []
        for piece in (*(whole[start : start + step] for start in range(0, len(whole), step)), samples[-hop:]):
            progress.check()
            hops = np.divide(piece.T, np.float32(level), order="C").reshape(samples.shape[1], -1, hop)
            hops -= hops[..., :1].copy()  # or a DC offset would drown the variance in rounding
            variances = np.vecdot(hops, hops) / hop - (np.einsum("cht->ch", hops) / hop) ** 2
            powers.append(variances.mean(0))
        return cls(samples, rate, level, hop, np.concatenate(powers).clip(0))

    @cached_property
    def loud(self) -> float:
        """The power of its loud moments."""
        return float(np.sort(self.powers)[-_LOUD_HOPS:][0])

    def hops(self, span: slice) -> slice:
        """Those that `span` touches."""
        return slice(span.start // self.hop, -(-span.stop // self.hop))

    def read(self, start: int, stop: int) -> FloatArray:
        """(channels, samples), relative to `level`."""
        return np.divide(self.samples[start:stop].T, np.float32(self.level), order="C")


def sounding_spans(sound: Envelope, span: slice) -> list[slice]:
    """What is left of `span` without digital or near-digital silence at its ends and in long gaps."""
    first = -(-span.start // sound.hop)
    is_silent = sound.powers[first : span.stop // sound.hop] <= _SILENT * sound.loud
    edges = [span.start]
    for run in runs(is_silent):
        is_first = run.start == 0
        is_last = run.stop == len(is_silent)
        start = (first + run.start) * sound.hop
        stop = (first + run.stop) * sound.hop
        if stop - start >= sound.rate * (_SHORTEST_END_SECONDS if is_first or is_last else _SHORTEST_GAP_SECONDS):
            edges.append(
                span.start if is_first else start - _reach(sound.samples[start - sound.hop :][: 2 * sound.hop][::-1])
            )
            edges.append(span.stop if is_last else stop + _reach(sound.samples[stop - sound.hop :][: 2 * sound.hop]))
    edges.append(span.stop)
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop]


def _reach(two_hops: FloatArray) -> int:
    """By how many samples the silence of the first hop goes on into the second."""
    silence, sound = np.split(two_hops, 2)
    return int(((sound < silence.min(0)) | (sound > silence.max(0))).any(1).argmax())
