"""Pooled autocorrelation of a model of the ear (Meddis and Hewitt, 1992)."""

from collections.abc import Iterator

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.prominence import Peaks, is_pitch, prominent_peaks
from unweave.analysis.pitch.frames import HIGHEST, LOWEST, RATE, SIZE, Found, analyse, cut
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

_CENTRES = 229 * (np.geomspace(1 + LOWEST / 229, 1 + 3600 / 229, 48) - 1)  # even on the ERB scale
_SMOOTHING_HERTZ = 1000
_FINE = 4  # lags a sample: the period of a high note is only a few samples
_LAGS = np.arange(round(_FINE * RATE / LOWEST) + 2)
_TRANSFORM = 960  # a frame and the longest lag fit, so nothing wraps round
_AGREEMENT = 0.8  # a band this like itself one period later belongs to that pitch
_TAPER = np.hanning(SIZE).astype(np.float32)


def estimate(job: Job, progress: Progress) -> FramePitches:
    """The peak of the pooled autocorrelation; then that of the bands which do not peak there; and so on."""

    def find(block: FloatArray, most: int) -> Iterator[Found]:
        for frame, firing in zip(cut(block), cut(_hair_cells(block)), strict=True):
            peaks = prominent_peaks(frame)
            yield _periods(_correlogram(firing), peaks, most, bool(job.settings.sources)) if peaks else []

    return analyse(job, progress, find)


def _hair_cells(block: FloatArray) -> FloatArray:
    """Fourth-order gammatone bands (channels, bands, samples), half-wave rectified and smoothed."""
    size = scipy.fft.next_fast_len(block.shape[1], real=True)
    hertz = scipy.fft.rfftfreq(size, 1 / RATE)
    widths = 1.019 * (24.7 + 0.108 * _CENTRES[:, None])
    # Magnitude only: an autocorrelation ignores phase, and the low bands are then not late.
    gammatones = (1 + ((hertz - _CENTRES[:, None]) / widths) ** 2) ** -2
    # At twice the rate, or the overtones that rectifying makes would fold back.
    bands = scipy.fft.irfft((scipy.fft.rfft(block, size)[:, None] * gammatones).astype(np.complex64), 2 * size)
    smoothing = (1 / (1 + (hertz / _SMOOTHING_HERTZ) ** 2)).astype(np.float32)
    return scipy.fft.irfft(scipy.fft.rfft(np.maximum(bands, 0))[..., : len(hertz)] * smoothing, size)[
        ..., : block.shape[1]
    ]


def _autocorrelation(signals: FloatArray) -> FloatArray:
    """Of (channels, ..., samples), summed over the channels."""
    return scipy.fft.irfft((abs(scipy.fft.rfft(signals, _TRANSFORM)) ** 2).sum(0), _FINE * _TRANSFORM)[
        ..., : len(_LAGS)
    ]


def _correlogram(firing: FloatArray) -> FloatArray:
    """Autocorrelations (bands, lags), corrected for the taper's own decay."""
    return _autocorrelation((firing - firing.mean(-1, keepdims=True)) * _TAPER) / _autocorrelation(_TAPER[None])


def _periods(correlogram: FloatArray, peaks: Peaks, most: int, count_given: bool) -> Found:
    powers = correlogram[:, 0] + 1e-9 * correlogram[:, 0].max()
    likeness = correlogram / powers[:, None]
    weights = powers**0.25  # hair cells compress
    # Every band of a chord repeats at the notes' common period. So a pitch needs a peak at its own frequency.
    candidates = np.flatnonzero((peaks.hertz >= LOWEST) & (peaks.hertz <= HIGHEST))
    periods = _FINE * RATE / peaks.hertz[candidates]
    free = np.ones(len(peaks.hertz), bool)
    found: Found = []
    while len(found) < most and len(candidates) and weights.any():
        pooled = weights @ likeness / weights.sum()
        best = np.argmax(np.interp(periods, _LAGS, pooled))
        period = _summit(pooled, periods[best])
        pitch = _FINE * RATE / period
        candidates, periods = np.delete(candidates, best), np.delete(periods, best)
        own = peaks.harmonics_of(pitch)
        shares = peaks.shares[own[free[own]]]
        agreement = likeness[:, round(period)]
        if weights[agreement > _AGREEMENT / 2].any() and is_pitch(shares, count_given=count_given):
            found.append((pitch, min(float(np.sqrt(shares.sum())), 1.0)))
            free[own], weights[agreement > _AGREEMENT] = False, 0
    return found


def _summit(pooled: FloatArray, period: float) -> float:
    """The top of the parabola through the pooled peak at `period`, unless other notes have pulled it away."""
    lag = round(period)
    before, top, after = pooled[lag - 1 : lag + 2]
    summit = lag + (before - after) / min(before - 2 * top + after, -1e-12) / 2
    return float(summit if abs(summit - period) < 0.003 * period else period)
