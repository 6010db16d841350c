"""Panned sound as it comes: the offline counters on the history, and the local Gaussian model on each frame."""

from functools import partial

import numpy as np

from unweave.analysis.directions import peak_counter
from unweave.analysis.directions.pan_counter import significance_threshold
from unweave.analysis.directions.pans import RATE, find_pans
from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, directions_from_angles, unit_directions
from unweave.dsp.resampling import at_rate
from unweave.dsp.stft import Stft
from unweave.dsp.wiener.instantaneous import Mixing, analyse, power, product
from unweave.methods.live.frames import AHEAD, BEFORE, Filter, Source
from unweave.methods.spatial.local_gaussian import local_estimate

_SAME_DEGREES = 6.0  # a source that is nearer than this to an earlier one is taken for it
_ON_DIRECTION = np.cos(np.radians(2)) ** 2  # the share of a point's power that makes it one source's
_NOISE = 1e-5  # power at each point, beside a history of level 1
_LOUDEST = 1e4  # magnitude beside that level, beyond which single precision would overflow


class Pans:
    def __init__(self, job: Job, directions: FloatArray, pieces: int) -> None:
        self.sources = [Source(direction) for direction in directions]
        self._directions = directions.astype(np.float32)
        self._level = job.recording.level
        x = analyse(job.read().T, Stft.lasting(64, job.recording.rate))
        total = power(x).sum(0)
        is_alone = power(product(self._directions, x)) > _ON_DIRECTION * total
        by_frame = (is_alone * np.sqrt(total)).sum(2)
        self.shares = np.array([part.sum(1) for part in np.array_split(by_frame, pieces, 1)])

    def distances(self, earlier: list[Source]) -> FloatArray:
        return degrees_between(np.array([source.direction for source in earlier]), self._directions) / _SAME_DEGREES

    def filter(self, stft: Stft) -> Filter:
        return partial(_images, self._directions, np.float32(self._level * stft.hop**0.5))


def find_directions(job: Job, progress: Progress, *, is_dry: bool) -> FloatArray:
    """(sources, channels). A reverb or a codec calls for the `pans` counter's histogram."""
    if is_dry or job.recording.channels > 2:
        return peak_counter.count(job, progress).directions
    rate = min(job.recording.rate, RATE)
    pans = find_pans(at_rate(job.read().T, job.recording.rate, rate), rate, progress)
    count = job.settings.sources or sum(pan.share > significance_threshold(pans) for pan in pans)
    return directions_from_angles(sorted(pan.degrees for pan in pans[:count])).reshape(-1, 2)


def only_direction(job: Job) -> FloatArray:
    """(1, channels), of channels that all carry one signal."""
    return unit_directions(np.linalg.eigh(np.cov(job.read().T)).eigenvectors[:, -1:].T)


def _images(directions: FloatArray, level: np.float32, spectra: ComplexArray) -> ComplexArray:
    x = np.stack([spectra.real, spectra.imag])[:, :, BEFORE - 1 :].clip(-_LOUDEST * level, _LOUDEST * level) / level
    # The prior on each source's loudest point is left out: it would make a frame depend on the others in its block.
    real, imaginary = local_estimate(x, Mixing(directions, _NOISE), Progress(), rough=True, is_local=True)[
        :, :, 1:-AHEAD
    ]
    return (level * directions)[:, :, None, None] * (real + 1j * imaginary)[:, None]
