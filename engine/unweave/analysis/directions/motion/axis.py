"""The one axis along which a recording's sources are tracked, and the evidence on it at each step of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from unweave.analysis.directions.acoustics import is_from_microphones
from unweave.analysis.directions.delays.cues import HIGHEST_HERTZ, LOWEST_HERTZ
from unweave.analysis.directions.motion.auto_pan import auto_pan_angles
from unweave.analysis.directions.motion.observations import (
    ANGLES,
    Observations,
    delay_evidence,
    onset_weights,
    pan_evidence,
    strongest_peaks,
)
from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.directions import stereo_angles
from unweave.dsp.spans import spread_spans
from unweave.dsp.stft import Stft, window_size

Cue = Enum("Cue", "PAN GAIN DELAY")  # GAIN is the level difference of coincident microphones
LEAD_STEPS = 2  # read before a piece, so that its first onsets have a past
_STEP_MILLISECONDS = 64
_PIECE_STEPS = 96  # analysed at a time
_LONGEST_MILLISECONDS = 4  # of delay, in the search for a pair of microphones
_COINCIDENT_MILLISECONDS = 0.04  # microphones with no longer delay stand in one spot
_MOST_PAIRS = 3  # of microphones that are tried


@dataclass(frozen=True, eq=False)
class Axis:
    """Positions on it are degrees, or else the milliseconds by which the second of two microphones is later."""

    cue: Cue
    pair: FloatArray  # (2, channels): the two combinations of channels that it compares
    grid: FloatArray
    unit: float  # the usual error of an observation

    @property
    def frames_per_step(self) -> int:
        """A room needs shorter STFT frames, which see an onset before its echoes."""
        return 2 if self.cue is Cue.PAN else 4

    def place(self, directions: FloatArray, delays: FloatArray | None) -> FloatArray | None:
        """The positions of sources (sources, channels); None if that takes delays, and they have none."""
        if self.cue is not Cue.DELAY:
            return stereo_angles(directions @ self.pair.T)
        return None if delays is None else 1000 * delays @ (self.pair[1] - self.pair[0])

    def seconds(self, job: Job, steps: FloatArray) -> FloatArray:
        """At the middle of each step."""
        return (steps + 0.5 + 0.5 / self.frames_per_step) * step_samples(job) / job.recording.rate

    def spectrogram(self, job: Job, steps: slice, mixing: FloatArray) -> tuple[ComplexArray, FloatArray]:
        """The STFT (signals, frames, bins) of `mixing` @ channels, from `LEAD_STEPS` before `steps`, and its hertz."""
        step = step_samples(job)
        stft = Stft(2 * step // self.frames_per_step, job.recording.rate, shape="hann")
        start = (steps.start - LEAD_STEPS) * step
        stop = (steps.stop + 1) * step
        signals = mixing.astype(np.float32) @ job.read(slice(max(start, 0), stop), centred=True).T
        signals = np.pad(signals, [(0, 0), (max(-start, 0), stop - max(start, 0) - signals.shape[1])])
        frames = slice(1, 1 + (stop - start - step) // stft.hop)
        bins = slice(*np.searchsorted(stft.hertz, [LOWEST_HERTZ, HIGHEST_HERTZ]))
        return stft.forward(signals)[:, frames, bins] / stft.size**0.5, stft.hertz[bins]

    def evidence(self, job: Job, steps: slice) -> FloatArray:
        """Votes (steps, grid)."""
        spectra, hertz = self.spectrogram(job, steps, self.pair)
        if self.cue is Cue.DELAY:
            return delay_evidence(spectra, hertz, self.grid / 1000, self.frames_per_step)[LEAD_STEPS:]
        if self.cue is Cue.PAN:
            votes = pan_evidence(spectra, 1 / (1 + hertz / 1000), confidence=300, blur=0.6)
        else:
            votes = pan_evidence(spectra, onset_weights(spectra) + 0.05, confidence=100, blur=1.3)
        return votes.reshape(-1, self.frames_per_step, len(ANGLES)).sum(1)[LEAD_STEPS:]

    def observe(self, job: Job, pieces: Sequence[slice], progress: Progress) -> Observations:
        """The observations of these runs of steps, end to end."""
        parts = parallel_map(lambda steps: strongest_peaks(self.evidence(job, steps), self.grid), pieces, progress)
        return Observations(*np.hstack(parts))


def step_samples(job: Job) -> int:
    """The samples in one step."""
    return window_size(_STEP_MILLISECONDS, job.recording.rate)


def step_count(job: Job) -> int:
    return -(-job.recording.frames // step_samples(job))


def pieces_of(steps: slice) -> list[slice]:
    return [slice(at, min(at + _PIECE_STEPS, steps.stop)) for at in range(steps.start, steps.stop, _PIECE_STEPS)]


def find_axis(job: Job, progress: Progress) -> Axis:
    """The pan angle; or at microphones a delay, or failing that the gain."""

    def compute() -> Axis:
        quiet = progress.part(0, 0)
        if len(auto_pan_angles(job, quiet)) or not is_from_microphones(job, quiet):
            return Axis(Cue.PAN, _principal_plane(job), ANGLES, unit=1.0)
        return _widest_delay_axis(job, quiet) or Axis(Cue.GAIN, _principal_plane(job), ANGLES, unit=2.0)

    return job.remember("axis", compute)


def _principal_plane(job: Job) -> FloatArray:
    """The two channels, or the first two principal components of more, turned so that the strongest is at 45°."""
    if job.recording.channels == 2:
        return np.eye(2)
    samples = job.overview(50_000, centred=True)
    across, along = np.linalg.eigh(samples.T @ samples).eigenvectors.T[-2:]
    along *= np.sign(along.sum() + 1e-9)
    across *= np.sign(across @ np.arange(len(across)) + 1e-9)
    return np.array([along - across, along + across]) / 2**0.5


def _widest_delay_axis(job: Job, progress: Progress) -> Axis | None:
    """That of the pair of microphones whose delays spread most, or None if all are coincident."""
    channels = job.recording.channels
    coarse = 500 / min(2 * HIGHEST_HERTZ, job.recording.rate)  # milliseconds: a quarter of the shortest period
    best = None
    widest = -1.0
    for other in np.unique(np.linspace(1, channels - 1, _MOST_PAIRS).astype(int)):
        axis = Axis(Cue.DELAY, np.eye(channels)[[0, other]], _delay_grid(_LONGEST_MILLISECONDS, coarse), coarse)
        delays, votes = axis.observe(job, spread_spans(step_count(job), 40, 8), progress)
        clear = votes[:, 0] >= 0.6 * np.quantile(votes[:, 0], 0.9)
        low, high = np.quantile(delays[clear, 0], [0.04, 0.96])
        if (longest := max(-low, high)) > _COINCIDENT_MILLISECONDS and high - low > widest:
            widest = high - low
            reach = 1.5 * longest + 10 * coarse
            unit = max(coarse / 4, reach / 120)  # at most 120 cells either way
            best = replace(axis, grid=_delay_grid(reach, unit), unit=unit)
    return best


def _delay_grid(reach: float, spacing: float) -> FloatArray:
    cells = int(reach / spacing)
    return spacing * np.arange(-cells, cells + 1)
