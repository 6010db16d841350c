"""The one axis along which a recording's sources are followed, and the evidence on it at each step of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from unweave.analysis.directions.acoustics import microphone_evidence
from unweave.analysis.directions.motion.flutter import fluttering
from unweave.analysis.directions.motion.observations import (
    ANGLES,
    Observations,
    delay_evidence,
    onset_weights,
    pan_evidence,
    peaks_of,
)
from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.directions import stereo_angles
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import stft, window_size

Cue = Enum("Cue", "PAN GAIN DELAY")  # the second is for microphones in one spot
PIECE_STEPS = 96
_STEP_MILLISECONDS, _LEAD_STEPS = 64, 2
_LOWEST_HERTZ, _HIGHEST_HERTZ = 50, 8000
_LONGEST_DELAY, _COINCIDENT = 4e-3, 4e-5  # seconds
_MOST_PAIRS = 3


@dataclass(frozen=True, eq=False)
class Axis:
    """Places on it are degrees, or else the milliseconds by which the second of two microphones is later."""

    cue: Cue
    pair: FloatArray  # (2, channels): the two signals that it compares
    grid: FloatArray
    unit: float  # the usual error of a sighting

    def place(self, directions: FloatArray, delays: FloatArray | None) -> FloatArray | None:
        if self.cue is not Cue.DELAY:
            return stereo_angles(directions @ self.pair.T)
        return None if delays is None else 1000 * delays @ (self.pair[1] - self.pair[0])

    def columns(self, job: Job, steps: slice, signals: FloatArray) -> tuple[ComplexArray, FloatArray]:
        """Spectra (signals, columns, bins) of these steps, after some that lead up to them, and the bins' hertz."""
        step, rate = step_frames(job), job.recording.rate
        first, last, size = (steps.start - _LEAD_STEPS) * step, (steps.stop + 1) * step, 2 * step // self.per_step
        samples = signals.astype(np.float32) @ job.read(slice(max(first, 0), last), centred=True).T
        samples = np.pad(samples, [(0, 0), (max(-first, 0), last - max(first, 0) - samples.shape[1])])
        hertz = np.fft.rfftfreq(size, 1 / rate)
        bins = slice(*np.searchsorted(hertz, [_LOWEST_HERTZ, _HIGHEST_HERTZ]))
        spectra = stft(samples, size, size // 2, "hann")[:, 1 : 1 + self.per_step * (last - first - step) // step, bins]
        return spectra / np.float32(size**0.5), hertz[bins]

    @property
    def per_step(self) -> int:
        """Columns; a room wants shorter windows, which see an onset before its echoes."""
        return 2 if self.cue is Cue.PAN else 4

    @property
    def lead(self) -> int:
        return _LEAD_STEPS * self.per_step

    def evidence(self, job: Job, steps: slice) -> FloatArray:
        """(steps, grid)."""
        spectra, hertz = self.columns(job, steps, self.pair)
        if self.cue is Cue.DELAY:
            return delay_evidence(spectra, hertz, self.grid / 1000, self.per_step)[_LEAD_STEPS:]
        if self.cue is Cue.PAN:
            votes = pan_evidence(spectra, 1 / (1 + hertz / 1000), half_sure=300, blur=0.6)
        else:
            votes = pan_evidence(spectra, onset_weights(spectra) + 0.05, half_sure=100, blur=1.3)
        return votes.reshape(-1, self.per_step, len(ANGLES)).sum(1)[_LEAD_STEPS:]

    def sightings(self, job: Job, pieces: Sequence[slice], progress: Progress) -> Observations:
        """Of these runs of steps, end to end."""
        return Observations.joined(
            parallel_map(lambda run: peaks_of(self.evidence(job, run), self.grid), pieces, progress)
        )

    def seconds(self, job: Job, steps: FloatArray) -> FloatArray:
        """At the middle of each."""
        return (steps + 0.5 + 0.5 / self.per_step) * step_frames(job) / job.recording.rate


def step_frames(job: Job) -> int:
    return window_size(_STEP_MILLISECONDS, job.recording.rate)


def step_count(job: Job) -> int:
    return -(-job.recording.frames // step_frames(job))


def pieces_of(steps: slice) -> list[slice]:
    return [slice(first, min(first + PIECE_STEPS, steps.stop)) for first in range(steps.start, steps.stop, PIECE_STEPS)]


def find_axis(job: Job, progress: Progress) -> Axis:
    def compute() -> Axis:
        if len(fluttering(job, progress.part(0, 0))) or not microphone_evidence(job, progress.part(0, 0)):
            return Axis(Cue.PAN, _widest_plane(job), ANGLES, 1.0)
        return _widest_pair(job, progress) or Axis(Cue.GAIN, _widest_plane(job), ANGLES, 2.0)

    return job.remember("axis", compute)


def _widest_plane(job: Job) -> FloatArray:
    """The channels, or of more than two the plane that holds most, turned so that the usual direction is at 45°."""
    if job.recording.channels == 2:
        return np.eye(2)
    samples = job.read(slice(None, None, 1 + job.recording.frames // 50_000), centred=True)
    across, along = np.linalg.eigh(samples.T @ samples).eigenvectors.T[-2:]
    along, across = along * np.sign(along.sum() + 1e-9), across * np.sign(across @ np.arange(len(across)) + 1e-9)
    return np.array([along - across, along + across]) / 2**0.5


def _widest_pair(job: Job, progress: Progress) -> Axis | None:
    """The microphones whose delays tell most, or None if all stand in one spot."""
    channels, best, spread = job.recording.channels, None, -1.0
    fine = 1000 / min(2 * _HIGHEST_HERTZ, job.recording.rate) / 2  # milliseconds
    wide = Axis(Cue.DELAY, np.eye(2), fine * np.arange(-(n := int(1000 * _LONGEST_DELAY / fine)), n + 1), fine)
    for other in np.unique(np.linspace(1, channels - 1, _MOST_PAIRS).astype(int)):
        axis = replace(wide, pair=np.eye(channels)[[0, other]])
        seen = axis.sightings(job, spread_spans(step_count(job), 40, 8), progress.part(0, 0))
        clear = seen.places[seen.votes[:, 0] >= 0.6 * np.quantile(seen.votes[:, 0], 0.9), 0]
        low, high = np.quantile(clear, [0.04, 0.96])
        if (reach := max(-low, high)) > 1000 * _COINCIDENT and high - low > spread:
            reach, spread = 1.5 * reach + 10 * fine, high - low
            unit = max(fine / 4, reach / 120)
            best = replace(axis, grid=unit * np.arange(-int(reach / unit), int(reach / unit) + 1), unit=unit)
    return best
