"""Sound at another speed or pitch, block by block."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.core.values.stretch import NORMAL, Stretch
from unweave.dsp.phase_vocoder import PhaseVocoder
from unweave.pipeline.checks import check_is_recording

_BLOCK_FRAMES = 1 << 15


def stretch(
    recording: Recording, *, speed: float = 1.0, transpose: float = 0.0, progress: Progress | None = None
) -> Recording:
    """The recording at another speed with its pitch kept, or at another pitch with its speed kept, or both.

    Parameters
    ----------
    speed : float, default 1
        From 0.5, which takes twice as long, to 1.5.
    transpose : float, default 0
        Semitones upwards, from -12 to 12.
    """
    check_is_recording(recording)
    change = Stretch(speed, transpose)
    progress = progress or Progress()
    samples = np.empty((change.length(recording.frames), recording.channels), np.float32)
    done = 0
    for [block] in stretched([recording.samples[None]], recording, change, progress):
        samples[done : done + len(block)] = block
        done += len(block)
        progress.report(done / len(samples))
    samples.flags.writeable = False
    return replace(recording, samples=samples)


def stretched(
    blocks: Iterable[FloatArray], like: Recording, change: Stretch, progress: Progress
) -> Iterator[FloatArray]:
    """Consecutive blocks (parts, frames, channels), which together are as long as `like`. The parts stay in step."""
    if change == NORMAL:
        yield from blocks
        return
    vocoder = PhaseVocoder(like.rate, change.speed, change.transpose)
    source = _Passing(iter(blocks))
    length = change.length(like.frames)
    for first in range(0, length, _BLOCK_FRAMES):
        progress.check()
        yield vocoder.read(source.read, first, min(_BLOCK_FRAMES, length - first)).swapaxes(1, 2)


class _Passing:
    """Holds only the blocks that a reader has not yet passed. There is silence before and after them."""

    def __init__(self, blocks: Iterator[FloatArray]) -> None:
        self._blocks = blocks
        self._held = next(blocks)
        self._first = 0

    def read(self, first: int, count: int) -> FloatArray:
        while self._first + self._held.shape[1] < first + count and (block := next(self._blocks, None)) is not None:
            passed = int(np.clip(first - self._first, 0, self._held.shape[1]))
            self._held = np.concatenate([self._held[:, passed:], block], axis=1)
            self._first += passed
        offset = first - self._first
        there = self._held[:, max(offset, 0) : max(offset + count, 0)].swapaxes(1, 2)
        parts = np.zeros((*there.shape[:2], count), np.float32)
        parts[..., max(-offset, 0) :][..., : there.shape[2]] = there
        return parts
