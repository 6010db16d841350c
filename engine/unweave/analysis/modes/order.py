"""Model order selection: how many modes a frame holds."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.modes.hankel import signal_subspace
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_MOST_AT_KNEE = 32  # modes
_NOISE_EDGE = 1.5  # the largest of n eigenvalues of noise is under this times ln n times their mean
_LEAST_STEP = 6.0  # the ratio by which the eigenvalues must fall across a knee
_ROUNDING = 1e-11  # of the largest eigenvalue: the noise of a frame that has none
_ABOVE_NOISE = 3  # times the median power, which white noise seldom reaches
_NEGLIGIBLE = 1e-4  # share of the energy that is not worth a mode


def order_at_knee(samples: FloatArray, window: int, progress: Progress) -> int | None:
    """The number of modes if (samples, channels) are a few damped sinusoids in white noise; or else None.

    The Hankel eigenvalues then fall in a step, the knee, onto those of the noise. The trace gives the mean of these,
    so only the leading eigenvalues are computed.
    """
    samples = samples.astype(np.float64)
    columns = len(samples) - window + 1
    shorter_side = min(window, columns)
    most = min(2 * _MOST_AT_KNEE, shorter_side // 2 - 8)
    if most < 8 or not samples.any():
        return None
    values = signal_subspace(samples, most, window, 2, progress)[1] ** 2
    ramp = np.arange(1, len(samples) + 1)
    occurrences = np.minimum(ramp, ramp[::-1]).clip(max=shorter_side)  # of each sample in the Hankel matrix
    trace = occurrences @ (samples**2).sum(1)
    rank = min(window, columns * samples.shape[1])
    count = len(values)
    for _ in range(3):  # the noise level and the count above it depend on each other
        noise = max((trace - values[:count].sum()) / (rank - count), _ROUNDING * values[0])
        count = int(np.count_nonzero(values > _NOISE_EDGE * np.log(rank) * noise))
    # Look one pair of values to either side, since a pair may lie halfway down the step.
    is_step = 0 < count <= most and values[max(count - 3, 0)] > _LEAST_STEP * values[count + 2]
    return (count + 1) // 2 if is_step else None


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
