"""Panned sound as it comes: the offline counters on the history, and the local Gaussian model on each frame."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions import peak_counter
from unweave.analysis.directions.pan_counter import significance_threshold
from unweave.analysis.directions.pans import RATE, find_pans
from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, directions_from_angles, unit_directions
from unweave.dsp.resampling import at_rate
from unweave.dsp.smoothing import smooth
from unweave.dsp.stft import Stft
from unweave.dsp.wiener.instantaneous import TINY, Mixing, analyse, power, product
from unweave.methods.live.frames import AHEAD, BEFORE, Filter, Source
from unweave.methods.live.numbering import MOST_LANES
from unweave.methods.spatial.local_gaussian import local_estimate

_SAME_DEGREES = 6.0  # a source that is nearer than this to an earlier one is taken for it
_HYSTERESIS = 0.25  # of the threshold for a new pan, down to which a known one stays
_ON_DIRECTION = np.cos(np.radians(2)) ** 2  # the share of a point's power that makes it one source's
_NOISE = 1e-5  # power at each point, beside a history of level 1
_LOUDEST = 1e4  # magnitude beside that level, beyond which single precision would overflow


class Pans:
    def __init__(self, job: Job, directions: FloatArray, *, is_dry: bool = True) -> None:
        self._is_dry = is_dry
        self.sources = [Source(direction, np.zeros_like(direction)) for direction in directions]
        self._directions = directions.astype(np.float32)
        self._level = job.recording.level
        x = analyse(job.read().T, Stft.lasting(64, job.recording.rate))
        total = power(x).sum(0)
        is_alone = power(product(self._directions, x)) > _ON_DIRECTION * total
        self.shares = (is_alone * np.sqrt(total)).sum(2)

    def distances(self, earlier: list[Source]) -> FloatArray:
        return degrees_between(np.array([source.direction for source in earlier]), self._directions) / _SAME_DEGREES

    def filter(self, stft: Stft) -> Filter:
        return _PanFilter(self._directions, np.float32(self._level), self._is_dry)


def find_directions(job: Job, known: list[Source], progress: Progress, *, is_dry: bool) -> FloatArray:
    """(sources, channels). A reverb or a codec calls for the `pans` counter's histogram."""
    if is_dry or job.recording.channels > 2:
        found = peak_counter.count(job, progress)
        surest = np.argsort(-found.confidences, kind="stable")[: job.settings.sources or MOST_LANES]
        return found.directions[np.sort(surest)]
    rate = min(job.recording.rate, RATE)
    pans = find_pans(at_rate(job.read().T, job.recording.rate, rate), rate, progress)
    directions = directions_from_angles([pan.degrees for pan in pans]).reshape(-1, 2)
    distances = degrees_between(directions, np.reshape([source.direction for source in known], (-1, 2)))
    is_known = distances.min(1, initial=90) < _SAME_DEGREES / 2
    thresholds = significance_threshold(pans) * np.where(is_known, _HYSTERESIS, 1)
    is_source = np.array([pan.share for pan in pans]) > thresholds
    return directions[: job.settings.sources] if job.settings.sources else directions[is_source][:MOST_LANES]


def only_direction(job: Job) -> FloatArray:
    """(1, channels), of channels that all carry one signal."""
    return unit_directions(np.linalg.eigh(np.cov(job.read().T)).eigenvectors[:, -1:].T)


@dataclass(frozen=True, eq=False)
class _PanFilter:
    directions: FloatArray
    level: np.float32
    is_dry: bool

    def resume(self, earlier: Filter, rows: Mapping[int, int]) -> None:
        """It keeps nothing of the past."""

    def images(self, spectra: ComplexArray) -> ComplexArray:
        around = spectra[:, BEFORE - 1 :] / self.level
        x = np.stack([around.real, around.imag]).clip(-_LOUDEST, _LOUDEST)
        estimate = local_estimate(x, Mixing(self.directions, _NOISE), Progress(), rough=True, is_local=True)
        if not self.is_dry:
            # Echoes fit no direction, and would be explained by sources that cancel. A mask shares them out.
            # Each frame is smoothed across frequency alone, since the estimate has used up the frame ahead.
            powers = smooth(power(estimate)[:, 1:-AHEAD, None])[:, :, 0] + TINY
            return (powers / powers.sum(0))[:, None] * spectra[:, BEFORE:-AHEAD]
        real, imaginary = estimate[:, :, 1:-AHEAD]
        return (self.level * self.directions)[:, :, None, None] * (real + 1j * imaginary)[:, None]
