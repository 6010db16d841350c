"""What a method is given to work on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.cache import Cache
from unweave.core.values.recording import Recording, dc_offsets
from unweave.core.values.settings import Settings
from unweave.dsp.resampling import DELAY_TAPS, fractionally_delayed

Value = TypeVar("Value")
_GROSS_DC = 0.1  # of the level


@dataclass(frozen=True, eq=False)
class Job:
    """A recording that is not silent, with checked settings.

    A method is a module with two functions:

        learn(job, progress) -> Model
        render(job, model, span, progress) -> array (sources, samples of span, channels)

    It may add `preview`, a rough and quick `render`, and `part_voices`, which `learning.py` describes.
    With `who_speaks`, only the spans for which that changes are rendered again after a correction.
    `render` works at the level of `job.read`. The pipeline cuts the spans, cross-fades them and restores the level.
    A counter is a function `(job, progress) -> SourceCount` that keeps the best `settings.sources`, if that is given.
    A pitch estimator is `estimate(job, progress) -> FramePitches`, or gives a list of notes at once.
    A streamer is `stream(job, notes, progress) -> list[Note]`, which gives each note a voice.
    """

    recording: Recording
    settings: Settings = field(default_factory=Settings)
    cache: Cache = field(default_factory=Cache)
    skew: float = 0.0  # samples by which the second channel is late; `read` takes that back

    def read(self, span: slice = slice(None), *, centred: bool = False, channels: IntArray | None = None) -> FloatArray:
        """A float32 copy of (samples, channels), scaled so that the whole recording has level 1.

        A gross DC offset is taken out, and so left to the residual. A slight one may be a source's own, and taking
        it out would put sound into digital silence; it goes only if `centred`.
        """
        gross = max(_GROSS_DC, 4 / self.recording.frames**0.5)  # a very short clip has a mean by chance
        samples = self._aligned(span)
        offsets = dc_offsets(self.recording, 0 if centred else gross)
        if channels is not None:
            samples = samples[:, channels]
            offsets = offsets[channels]
        if offsets.any():  # repeated, as numpy is slow along a last axis of 2
            samples = samples - offsets[None].repeat(len(samples), 0)
        return samples / np.float32(self.recording.level)

    def overview(self, most: int, *, centred: bool = False) -> FloatArray:
        """Up to `most` samples from all over the recording, at even steps, for statistics."""
        return self.read(slice(None, None, 1 + self.recording.frames // most), centred=centred)

    def with_sources(self, count: int | None) -> "Job":
        return replace(self, settings=replace(self.settings, sources=count))

    def _aligned(self, span: slice) -> FloatArray:
        samples, frames = self.recording.samples, self.recording.frames
        if not self.skew:
            return samples[span]
        first, last, step = span.indices(frames)
        if step > 1:  # only statistics are read in steps, and the nearest sample does for those
            return np.c_[
                samples[span, 0], samples[(np.arange(first, last, step) + round(self.skew)).clip(0, frames - 1), 1]
            ]
        margin = DELAY_TAPS + int(abs(self.skew)) + 1
        start = max(first - margin, 0)
        return np.c_[
            samples[span, 0],
            fractionally_delayed(samples[start : last + margin, 1], -self.skew)[first - start : last - start],
        ]

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, or its earlier result for this recording. `key` holds every setting that it depends on."""
        return self.cache.get((self.recording, self.skew, key), compute)

    def remembers(self, key: Hashable) -> bool:
        return self.cache.holds((self.recording, self.skew, key))
