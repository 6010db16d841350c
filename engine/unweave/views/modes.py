"""The modes that the pole map and the direction scatter show."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.draft import draft_modes
from unweave.analysis.modes.esprit import Modes, analyse_frame
from unweave.analysis.modes.sizes import ModalSizes, choose_sizes, rough_sizes
from unweave.analysis.modes.trust import pole_trust
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.dsp.spans import spread_spans
from unweave.methods.modal.clustering import nearest

_MOST_FRAMES = 10


@dataclass(frozen=True, eq=False)
class ModeView:
    """The modes of one frame or of several, as flat arrays with an entry per mode."""

    rate: int
    level: float  # the recording's; amplitudes are relative to it
    sizes: ModalSizes
    starts: tuple[float, ...]  # of each frame, in seconds
    frames: tuple[Modes, ...]
    trust: FloatArray  # from 0 for a mode that fits noise to 1 for a partial
    owners: IntArray | None = None  # the number of the source that is strongest at each mode, if that was measured
    freshness: FloatArray | None = None  # of live modes: 1 in the newest frame, and 0 once they have faded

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

    def decay(self, mode: int) -> str:
        """In words: the time in which it loses 60 dB, and its Q."""
        if (damping := self.damping[mode]) <= 0:
            return "grows"
        seconds = np.log(1000) / damping
        quality = np.pi * self.hertz[mode] / damping
        return f"dies in {f'{seconds:.2f} s' if seconds >= 0.1 else f'{1000 * seconds:.0f} ms'}, Q {quality:.0f}"

    def nearest(self, directions: FloatArray) -> IntArray:
        """For each mode, the index of the direction that it lies closest to."""
        return nearest(self.directions, directions)


def inspect_modes(
    job: Job, origin: float, cursor: float | None, progress: Progress, *, draft: bool = False
) -> Iterator[ModeView]:
    """The frame at `cursor` seconds; with no cursor, frames from all over the recording, the loudest first.

    Times count from `origin` seconds before the job's recording begins. With `draft`, a quick look at one frame
    comes first, unless the whole is known already.
    """
    recording = job.recording
    key = ("inspected", job.settings.modal.modes, job.settings.modal.window, cursor)

    def view(sizes: ModalSizes, starts: list[int], frames: list[Modes]) -> ModeView:
        seconds = tuple(origin + start / recording.rate for start in starts)
        trust = [
            pole_trust(found, job.read(slice(s, s + sizes.frame))) for s, found in zip(starts, frames, strict=True)
        ]
        return ModeView(recording.rate, recording.level, sizes, seconds, tuple(frames), np.concatenate(trust))

    def analyse() -> ModeView:
        sizes = choose_sizes(job, progress)
        starts = frame_starts(job, sizes, at)
        frames = (job.read(slice(start, start + sizes.frame)) for start in starts)
        passes = 2 if len(starts) == 1 else 1  # one pass may miss a faint partial, which shows in a frame alone
        found = [analyse_frame(f, sizes.modes, sizes.window, progress, passes=passes, drifts=True) for f in frames]
        return view(sizes, starts, found)

    at = None if cursor is None else cursor - origin
    with single_threaded_blas():  # once, since setting it takes a tenth as long as the draft
        if draft and not job.remembers(key):
            sizes = rough_sizes(job, progress)
            first = frame_starts(job, sizes, at)[:1]
            yield view(sizes, first, [draft_modes(job, first[0], sizes, progress)])
        yield job.remember(key, analyse)


def frame_starts(job: Job, sizes: ModalSizes, seconds: float | None) -> list[int]:
    recording = job.recording
    if seconds is not None:
        return [int(np.clip(seconds * recording.rate - sizes.frame // 2, 0, recording.frames - sizes.frame))]
    spans = spread_spans(recording.frames, sizes.frame, min(_MOST_FRAMES, recording.frames // sizes.frame))
    return [
        span.start
        for span in sorted(
            spans, key=lambda span: -np.linalg.norm(recording.samples[span] / np.float32(recording.level))
        )
    ]
