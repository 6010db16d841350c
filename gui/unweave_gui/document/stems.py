"""The lanes of a run, piece by piece as they are produced."""

from bisect import bisect_right
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from unweave import Progress
from unweave.views.units import FloatArray
from unweave.views.waveform import BUCKET, Outline, outline_of, summarise, windows_of
from unweave.workspace.running import Evidence
from unweave.workspace.state import Interval
from unweave_gui.common.program import faded
from unweave_gui.document.disk_buffer import BufferedSamples, DiskBuffer

_AHEAD_SECONDS = 12.0


def _frames(samples: np.ndarray) -> np.ndarray:
    """A view in which the channels of a frame are one item. numpy copies slowly along a last axis of 2."""
    return samples.view(f"V{samples.itemsize * samples.shape[-1]}")


@dataclass(frozen=True, eq=False)
class StemBlock:
    samples: FloatArray | BufferedSamples  # (frames, lanes, channels)
    scales: FloatArray  # (lanes,), which bring the samples to their true level
    summary: FloatArray  # (lanes, low and high, buckets)
    powers: FloatArray  # for the activity meter
    evidence: Evidence | None  # live sources have none
    recipe: Hashable
    is_preview: bool

    @classmethod
    def of(
        cls,
        lanes: list[FloatArray],
        powers: FloatArray,
        evidence: Evidence | None,
        recipe: Hashable,
        is_preview: bool,
        disk_buffer: DiskBuffer | None,
    ) -> "StemBlock":
        """In a disk buffer it has 16 bits, which do for listening; exports are produced anew."""
        summary = np.array([[(found := summarise(lane, 1, 0, Progress())).low, found.high] for lane in lanes])
        scales = np.maximum(abs(summary).max((1, 2)) / 32767, 1e-35) if disk_buffer else np.ones(len(lanes), np.float32)
        samples = np.empty((len(lanes[0]), len(lanes), lanes[0].shape[1]), np.int16 if disk_buffer else np.float32)
        for index, lane in enumerate(lanes):
            stored = np.rint(lane / scales[index]) if disk_buffer else lane
            _frames(samples)[:, index] = _frames(np.ascontiguousarray(stored, samples.dtype))
        return cls(
            disk_buffer.put(samples) if disk_buffer else samples, scales, summary, powers, evidence, recipe, is_preview
        )

    def lanes(self) -> FloatArray:
        """A new array (lanes, frames, channels), at their true level."""
        samples = self.samples[:]
        by_lane = np.ascontiguousarray(_frames(samples).swapaxes(0, 1)).view(samples.dtype)
        return by_lane * self.scales[:, None, None]

    @property
    def is_there(self) -> bool:
        """Its outline outlasts its sound."""
        return not isinstance(self.samples, BufferedSamples) or self.samples.is_there


@dataclass(frozen=True, eq=False)
class Stems:
    """Neighbouring pieces overlap, and are cross-faded. The last lane is the residual."""

    spans: tuple[slice, ...]  # in frames of the whole recording
    pieces: tuple[StemBlock | None, ...]
    rate: int
    lanes: int
    channels: int

    @property
    def width(self) -> int:
        return self.lanes * self.channels

    @cached_property
    def edges(self) -> list[int]:
        """The frames at which each piece takes over, and the end."""
        middles = ((before.stop + after.start) // 2 for before, after in pairwise(self.spans))
        return [self.spans[0].start, *middles, self.spans[-1].stop]

    @cached_property
    def peak(self) -> float:
        return max((float(abs(piece.summary).max()) for piece in self.pieces if piece), default=1.0)

    @cached_property
    def nbytes(self) -> int:
        """Of memory."""
        return sum(piece.summary.nbytes + getattr(piece.samples, "nbytes", 0) for piece in self.pieces if piece)

    def index_at(self, seconds: float) -> int:
        return min(max(bisect_right(self.edges, seconds * self.rate) - 1, 0), len(self.spans) - 1)

    def near(self, seconds: float) -> range:
        """The pieces that playing from here needs soon."""
        return range(self.index_at(seconds), self.index_at(seconds + _AHEAD_SECONDS) + 1)

    def is_ready(self, index: int) -> bool:
        piece = self.pieces[index]
        return piece is not None and not piece.is_preview and piece.is_there

    def next_wanted(self, seconds: float, *, everywhere: bool = True) -> int | None:
        """The piece to produce next for someone who listens here: those near, then onwards, then from the start."""
        near = self.near(seconds)
        count = len(self.spans)
        onwards = (index % count for index in range(near.stop, near.stop + count * everywhere))
        unmade = (index for index in onwards if (piece := self.pieces[index]) is None or piece.is_preview)
        return next((index for index in near if not self.is_ready(index)), next(unmade, None))

    def gaps(self) -> list[Interval]:
        """Where nothing has been produced yet."""
        missing = np.flatnonzero(np.diff([piece is None for piece in self.pieces], prepend=False, append=False))
        return [(self.edges[first] / self.rate, self.edges[last] / self.rate) for first, last in missing.reshape(-1, 2)]

    def with_piece(self, index: int, piece: StemBlock) -> "Stems":
        return replace(self, pieces=(*self.pieces[:index], piece, *self.pieces[index + 1 :]))

    def read(self, first: int, last: int) -> FloatArray:
        """These frames, as (lanes, frames, channels); silent where there is no piece."""
        result = np.zeros((last - first, self.width), np.float32)
        overlap = self.spans[0].stop - self.spans[1].start if len(self.spans) > 1 else 0
        for span, piece in zip(self.spans, self.pieces, strict=True):
            start = max(first, span.start)
            stop = min(last, span.stop)
            if piece and start < stop:
                part = piece.samples[start - span.start : stop - span.start].reshape(stop - start, -1)
                part = part * piece.scales.repeat(self.channels)
                fades = overlap * (span is not self.spans[0]), overlap * (span is not self.spans[-1])
                result[start - first : stop - first] += faded(part, start - span.start, span.stop - span.start, *fades)
        return np.ascontiguousarray(result.reshape(-1, self.lanes, self.channels).transpose(1, 0, 2))

    def windows(self, seconds: FloatArray, size: int) -> FloatArray:
        """As `views.spectrogram.Audio` asks."""
        centres = np.round(seconds * self.rate).astype(int)
        windows = np.zeros((len(seconds), size, self.lanes, self.channels), np.float32)
        for span, piece, (first, last) in zip(
            self.spans, self.pieces, pairwise(np.searchsorted(centres, self.edges).tolist()), strict=True
        ):
            if piece is None or first == last:
                continue
            if isinstance(piece.samples, BufferedSamples):
                starts = (centres[first:last] - span.start - size // 2).clip(0, max(span.stop - span.start - size, 0))
                for window, start in zip(windows[first:last], starts.tolist(), strict=True):
                    window[: span.stop - span.start] = piece.samples[start : start + size]
                windows[first:last].reshape(last - first, -1)[:] *= np.tile(piece.scales.repeat(self.channels), size)
            else:
                windows[first:last] = windows_of(piece.samples, centres[first:last] - span.start, size)
        return windows

    def outlines(self, start: float, end: float, columns: int) -> list[Outline]:
        """One for each lane, or none if they lie elsewhere."""
        first, last = (min(max(round(time * self.rate), self.edges[0]), self.edges[-1]) for time in (start, end))
        if first == last:
            return []
        seen = self.pieces[self.index_at(start) : self.index_at(end) + 1]
        if last - first > BUCKET * (2 if any(piece and not piece.is_there for piece in seen) else columns):
            lanes = list(self._summary[..., (first - self.edges[0]) // BUCKET : (last - self.edges[0]) // BUCKET])
        else:
            lanes = [np.broadcast_to(lane, (2, *lane.shape)) for lane in self.read(first, last)]
        return [outline_of(low, high, first / self.rate, last / self.rate, columns) for low, high in lanes]

    @cached_property
    def _summary(self) -> FloatArray:
        summary = np.zeros((self.lanes, 2, (self.edges[-1] - self.edges[0]) // BUCKET + 2), np.float32)
        for span, piece in zip(self.spans, self.pieces, strict=True):
            if piece:
                summary[..., (span.start - self.edges[0]) // BUCKET :][..., : piece.summary.shape[2]] = piece.summary
        return summary
