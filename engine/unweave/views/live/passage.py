"""A stretch of sound that a stream has separated, and a plan that describes it as a run's plan does."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.analysis.content.capture import Capture
from unweave.analysis.content.sound import Sound
from unweave.analysis.content.suited import Verdict
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.values.identity import ONE_SIGNAL
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model
from unweave.methods.table import METHODS
from unweave.pipeline.plan import Plan
from unweave.views.waveform import Excerpt

SHOWN_SECONDS = 8.0  # on the time axis, whose right end is now


@dataclass(frozen=True, eq=False)
class Signals:
    """Several excerpts of one stretch, as `spectrogram.Audio`."""

    excerpts: list[Excerpt]

    @property
    def width(self) -> int:
        return sum(excerpt.width for excerpt in self.excerpts)

    def windows(self, seconds: FloatArray, size: int) -> FloatArray:
        return np.concatenate([excerpt.windows(seconds, size) for excerpt in self.excerpts], axis=2)


@dataclass(frozen=True, eq=False)
class Passage:
    mix: Excerpt
    sources: FloatArray  # (sources, frames, channels)
    numbers: tuple[int, ...]  # of the sources

    @property
    def end(self) -> float:
        return self.mix.start + len(self.mix.samples) / self.mix.rate

    @cached_property
    def lanes(self) -> Signals:
        """The sources, and then the residual."""
        residual = self.mix.samples - self.sources.sum(0)
        return Signals([Excerpt(lane, self.mix.rate, self.mix.start) for lane in (*self.sources, residual)])

    def newest(self, frames: int) -> Job | None:
        """A job on the last `frames` of the mix; None if there are fewer, or if they are silent."""
        if len(self.mix.samples) < frames:
            return None
        recording = Recording(self.mix.samples[-frames:], self.mix.rate)
        return Job(recording) if recording.level > 1e-7 else None


def live_plan(job: Job, directions: FloatArray, delays: FloatArray | None, capture: str | None) -> Plan:
    """It names the offline method of the same kind. The sound is the stream's, so this plan is never rendered."""
    unjudged = Sound(defaultdict(float, ensemble=1.0), {})
    verdict = Verdict(unjudged, unjudged, Capture({capture or ONE_SIGNAL: 1.0}, {}))
    method = METHODS["spatial" if delays is None else "room"]
    return Plan(job, method, "", verdict, Model(directions=directions, delays=delays))
