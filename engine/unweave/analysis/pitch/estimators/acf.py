"""The pooled (summary) autocorrelation function of a model of the ear (Meddis and Hewitt, 1992)."""

import numpy as np
from scipy import fft

from unweave.analysis.job import Job
from unweave.analysis.pitch.frames import HIGHEST, LOWEST, RATE, TAPER, Peaks, Pitches, cut, estimate_framewise
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.stft import power_of

_CENTRES = 229 * (np.geomspace(1 + LOWEST / 229, 1 + 3600 / 229, 48)[:, None] - 1)  # hertz, even on the ERB scale
_BANDWIDTHS = 1.019 * (24.7 + 0.108 * _CENTRES)  # hertz, from the ERB of Glasberg and Moore (1990)
_SMOOTHING_HERTZ = 1000  # the hair cells' low-pass filter
_OVERSAMPLING = 4  # lags a sample: the period of a high note is only a few samples
_LAG_RATE = _OVERSAMPLING * RATE
_LAGS = np.arange(round(_LAG_RATE / LOWEST) + 2)
_FFT_SIZE = 960  # a frame and the longest lag fit, so nothing wraps round
_AGREEMENT = 0.8  # a band with this normalised autocorrelation at a period belongs to that pitch
_TAPER = TAPER.astype(np.float32)


def estimate(job: Job, progress: Progress) -> FramePitches:
    return estimate_framewise(job, progress, _hair_cells, _pick_periods)


def _hair_cells(block: FloatArray) -> FloatArray:
    """Fourth-order gammatone bands, half-wave rectified and smoothed: (frames, components, bands, samples)."""
    size = fft.next_fast_len(block.shape[1], real=True)
    hertz = fft.rfftfreq(size, 1 / RATE)
    # Magnitude only: an autocorrelation ignores phase, and the low bands are then not late.
    gammatones = (1 + ((hertz - _CENTRES) / _BANDWIDTHS) ** 2) ** -2
    # At twice the rate, or the overtones that rectifying makes would alias.
    bands = fft.irfft((fft.rfft(block, size)[:, None] * gammatones).astype(np.complex64), 2 * size)
    rectified = fft.rfft(np.maximum(bands, 0))[..., : len(hertz)]
    low_pass = (1 / (1 + (hertz / _SMOOTHING_HERTZ) ** 2)).astype(np.float32)
    return cut(fft.irfft(rectified * low_pass, size)[..., : block.shape[1]])


def _pick_periods(firing: FloatArray, peaks: Peaks) -> Pitches:
    """The peak of the pooled autocorrelation; then that of the bands which do not peak there; and so on."""
    centred = firing - firing.mean(-1, keepdims=True)
    correlogram = _autocorrelation(centred * _TAPER) / _autocorrelation(_TAPER[None])  # undoes the taper's own decay
    powers = correlogram[:, 0] + 1e-9 * correlogram[:, 0].max()
    correlogram /= powers[:, None]
    weights = powers**0.25  # stands in for the compression in the paper's hair cells
    # Every band of a chord repeats at the notes' common period. So a pitch needs a peak at its own frequency.
    candidates = _LAG_RATE / peaks.hertz[(peaks.hertz >= LOWEST) & (peaks.hertz <= HIGHEST)]
    while len(candidates) and weights.any():
        pooled = weights @ correlogram / weights.sum()
        best = np.interp(candidates, _LAGS, pooled).argmax()
        period = _refined_period(pooled, candidates[best])
        candidates = np.delete(candidates, best)
        pitch = _LAG_RATE / period
        agreement = correlogram[:, round(period)]
        if weights[agreement > _AGREEMENT / 2].any() and (strength := peaks.claim(pitch, peaks.harmonics_of(pitch))):
            yield pitch, strength
            weights[agreement > _AGREEMENT] = 0


def _autocorrelation(signals: FloatArray) -> FloatArray:
    """(..., lags) of (components, ..., samples), summed over the components."""
    power = power_of(fft.rfft(signals, _FFT_SIZE)).sum(0)
    return fft.irfft(power, _OVERSAMPLING * _FFT_SIZE)[..., : len(_LAGS)]


def _refined_period(pooled: FloatArray, period: float) -> float:
    """The interpolated peak of `pooled` at `period`, unless other notes have pulled it over 0.3 % away."""
    lag = round(period)
    peak = lag + parabolic_offset(pooled[lag - 1], pooled[lag], pooled[lag + 1], limit=np.inf)
    return float(peak if abs(peak - period) < 0.003 * period else period)
