"""Cutting a recording into half-overlapping frames, and adding what is made of them back together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

_BATCH_SAMPLES = 1 << 18  # in the frames that are computed before any is added: bounds the memory


@dataclass(frozen=True)
class Framing:
    """Frames of `length` that cover `total` samples, each named by its first sample.

    Unlike an STFT's, all lie inside the recording, since padding would add an onset that no damped sinusoid fits.
    They do not depend on the span asked for, so spans share frames, and agree where they overlap.
    """

    total: int
    length: int

    @property
    def last(self) -> int:
        return self.total - self.length

    @property
    def is_whole(self) -> bool:
        return self.length == self.total

    def starts(self, span: slice = slice(None)) -> list[int]:
        """The frames that reach into `span`."""
        begin, end, _ = span.indices(self.total)
        hop = self.length // 2
        regular = range(max(0, begin // hop - 2) * hop, min(end, self.last), hop)
        return [start for start in (*regular, self.last) if begin - self.length < start < end]

    def spread(self, most: int) -> list[int]:
        """At most `most` frames, evenly spread."""
        starts = self.starts()
        count = min(most, len(starts))
        return [starts[(2 * k + 1) * len(starts) // (2 * count)] for k in range(count)]

    def span(self, start: int) -> slice:
        return slice(start, start + self.length)

    def taper(self, start: int) -> FloatArray:
        """A sine window, flat towards an end of the recording, where no other frame takes over."""
        taper = np.sin(np.pi * (np.arange(self.length) + 0.5) / self.length)
        if start == 0:
            taper[: self.length // 2] = 1
        if start == self.last:
            taper[self.length // 2 :] = 1
        return taper

    def overlap_add(
        self, tapered: Callable[[int], FloatArray], rows: int, span: slice, progress: Progress
    ) -> FloatArray:
        """Weighted overlap-add of `tapered(start)`, a frame's (rows, length) under its taper: (rows, samples)."""
        begin, end, _ = span.indices(self.total)
        signals = np.zeros((rows, end - begin), np.float32)
        weight = np.zeros(end - begin, np.float32)
        starts = self.starts(span)
        step = max(8, _BATCH_SAMPLES // self.length)
        for done in range(0, len(starts), step):
            batch = starts[done : done + step]
            part = progress.part(done / len(starts), (done + len(batch)) / len(starts))
            for start, piece in zip(batch, parallel_map(tapered, batch, part), strict=True):
                progress.check()
                first, stop = max(start, begin), min(start + self.length, end)
                in_frame = slice(first - start, stop - start)
                in_span = slice(first - begin, stop - begin)
                taper = self.taper(start)[in_frame]
                signals[:, in_span] += taper * piece[:, in_frame]
                weight[in_span] += taper**2
        signals /= weight
        return signals
