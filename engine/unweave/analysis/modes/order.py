"""Model order selection: how many modes a frame holds."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.modes.hankel import signal_subspace
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_FEW = 32  # modes, among which a knee is quick to find
_PAST_KNEE = 4  # eigenvalues, which show the step and the noise below it
_NOISE_SHARE = 0.2  # of the eigenvalues, the least left to noise: its last few fall in steps of their own
_NOISE_EDGE = 1.5  # the largest of n eigenvalues of noise is under this times ln n times their mean
_LEAST_STEP = 6.0  # the ratio by which the eigenvalues must fall across a knee
_ROUNDING = 1e-11  # of the largest eigenvalue: the noise of a frame that has none
_ABOVE_NOISE = 3  # times the median power, which white noise seldom reaches
_NEGLIGIBLE = 1e-4  # share of the energy that is not worth a mode
_FLOOR_BANDS = 8
_FLOOR_PERCENTILE = 15  # of a band's bins: those between its peaks
_FLOOR_SPREAD = 4.0  # the ratio of powers within which the bands' floors count as level
_KAISER_BETA = 17  # its side lobes lie under _LEAKAGE
_LEAKAGE = 1e-12  # of the highest peak's power: the floor of a spectrum that has no noise


def order_at_knee(samples: FloatArray, window: int, progress: Progress, up_to: int | None = None) -> int | None:
    """The number of modes if (samples, channels) are damped sinusoids in white noise; or else None.

    The Hankel eigenvalues then fall in a step, the knee, onto those of the noise. The trace gives the mean of these,
    so only the leading eigenvalues are computed: those of `up_to` modes, or else of a few.
    """
    samples = samples.astype(np.float64)
    columns = len(samples) - window + 1
    shorter_side = min(window, columns)
    rank = min(window, columns * samples.shape[1])
    most = min(2 * up_to, rank - _PAST_KNEE) if up_to else min(2 * _FEW, shorter_side // 2 - 8)
    if most < 8 or not samples.any():
        return None
    values = signal_subspace(samples, most, window, 3 if up_to else 2, progress)[1] ** 2
    ramp = np.arange(1, len(samples) + 1)
    occurrences = np.minimum(ramp, ramp[::-1]).clip(max=shorter_side)  # of each sample in the Hankel matrix
    trace = occurrences @ (samples**2).sum(1)
    if values[most] > _ROUNDING * values[0]:
        most = min(most, round((1 - _NOISE_SHARE) * rank))
    count = most if up_to else len(values)
    for _ in range(12 if up_to else 3):  # the noise level and the count above it depend on each other
        noise = max((trace - values[:count].sum()) / (rank - count), _ROUNDING * values[0])
        count = int(np.count_nonzero(values > _NOISE_EDGE * np.log(rank) * noise))
    # Look one pair of values to either side, since a pair may lie halfway down the step.
    is_step = 0 < count <= most and values[max(count - 3, 0)] > _LEAST_STEP * values[count + 2]
    return (count + 1) // 2 if is_step else None


def has_white_floor(samples: FloatArray, crowded: float = 0.0) -> bool:
    """Whether the spectrum of (samples, channels) falls to one level between its peaks, as it must for a knee.

    That of speech or music seldom does, and one FFT tells so. A share of the bands may be too `crowded` to show it.
    """
    taper = np.kaiser(len(samples), _KAISER_BETA)
    power = (abs(scipy.fft.rfft(samples.T * taper)) ** 2).sum(0)
    floors = [np.percentile(band, _FLOOR_PERCENTILE) for band in np.array_split(power, _FLOOR_BANDS)]
    highest = np.quantile(floors, 1 - crowded, method="lower")
    return bool(highest < _FLOOR_SPREAD * max(min(floors), _LEAKAGE * power.max()))


def order_from_spectrum(samples: FloatArray, window: int) -> int:
    """A generous count of the modes in (samples, channels): the bins of Welch's spectrum that stand clear of the noise.

    The threshold is a multiple of the median, as Gavish and Donoho (2014) set for singular values. The Hankel
    eigenvalues tend to this spectrum, a pair to a bin, and it is far quicker to find. A peak is a few bins wide,
    so the count errs upwards, which harms ESPRIT much less than erring downwards.
    """
    segments = sliding_window_view(samples.T, window, axis=1)[:, :: max(1, window // 4)]
    centred = segments - segments.mean(-1, keepdims=True)
    power = np.sort(periodogram(centred.reshape(-1, window).astype(np.float64)))
    matters = power.cumsum() > _NEGLIGIBLE * power.sum()
    return int(np.count_nonzero(matters & (power > _ABOVE_NOISE * np.median(power))))


def periodogram(signals: FloatArray) -> FloatArray:
    """The summed power (bins,) of `signals` (count, samples) under a Hann window. White noise gives its variance."""
    taper = np.hanning(signals.shape[1]).astype(signals.dtype)
    return (abs(scipy.fft.rfft(signals * taper)) ** 2).sum(0) / (taper @ taper)
