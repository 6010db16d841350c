"""The modes that the pole map and the direction scatter show."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.core.spans import spread_spans
from unweave.modal.modes import Modes, analyse_frame
from unweave.modal.sizes import ModalSizes, choose_sizes

_MOST_FRAMES = 10


@dataclass(frozen=True, eq=False)
class ModeView:
    """The modes of one frame or of several, as flat arrays with an entry per mode."""

    rate: int
    level: float  # the recording's; amplitudes are relative to it
    sizes: ModalSizes
    starts: tuple[float, ...]  # of each frame, in seconds
    frames: tuple[Modes, ...]
    owners: IntArray | None = None  # the number of the source that is strongest at each mode, if that was measured

    @cached_property
    def poles(self) -> ComplexArray:
        return np.concatenate([frame.poles for frame in self.frames])

    @cached_property
    def directions(self) -> FloatArray:
        return np.concatenate([frame.directions for frame in self.frames])

    @cached_property
    def decibels(self) -> FloatArray:
        """Energy relative to the strongest mode."""
        energies = np.concatenate([frame.energies for frame in self.frames]) + 1e-30
        return 10 * np.log10(energies / energies.max(initial=1e-30))

    @cached_property
    def hertz(self) -> FloatArray:
        return abs(np.angle(self.poles)) * self.rate / (2 * np.pi)

    @cached_property
    def damping(self) -> FloatArray:
        """Per second; negative where a mode grows."""
        return -np.log(np.maximum(abs(self.poles), 1e-9)) * self.rate

    @cached_property
    def seconds(self) -> FloatArray:
        """The middle of each mode's frame."""
        middles = np.array(self.starts) + self.sizes.frame / self.rate / 2
        return middles.repeat([len(frame.poles) for frame in self.frames])

    def nearest(self, directions: FloatArray) -> IntArray:
        """For each mode, the index of the direction that it lies closest to."""
        return abs(self.directions @ directions.T).argmax(1)


def inspect_modes(job: Job, origin: float, cursor: float | None, progress: Progress) -> Iterator[ModeView]:
    """The frame at `cursor` seconds; with no cursor, frames from all over the recording, the loudest first.

    Times count from `origin` seconds before the job's recording begins.
    """
    sizes, recording = choose_sizes(job, progress), job.recording
    if cursor is None:
        spans = spread_spans(recording.frames, sizes.frame, min(_MOST_FRAMES, recording.frames // sizes.frame))
        spans.sort(key=lambda span: -job.read(span).var())
    else:
        start = int(np.clip((cursor - origin) * recording.rate - sizes.frame // 2, 0, recording.frames - sizes.frame))
        spans = [slice(start, start + sizes.frame)]
    frames, starts = [], tuple(origin + span.start / recording.rate for span in spans)
    for span in spans:
        analyse = partial(analyse_frame, job.read(span), sizes.modes, sizes.window, progress, passes=1)
        frames.append(job.remember(("inspected", span.start, sizes), analyse))
        if len(frames) in (1, len(spans)):
            yield ModeView(recording.rate, recording.level, sizes, starts[: len(frames)], tuple(frames))
