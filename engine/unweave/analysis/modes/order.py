"""How many modes a frame holds."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.modes.hankel import signal_subspace
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_ABOVE_NOISE = 3  # times the median, which white noise seldom reaches
_MOST_AT_KNEE, _NOISE_EDGE, _STEP = 32, 1.5, 6.0  # the largest of n noise values is under 1.5 ln n times their mean
_ROUNDING = 1e-11
_LEFT_OUT = 1e-4  # share of the energy that is not worth a mode


def order_at_knee(samples: FloatArray, window: int, progress: Progress) -> int | None:
    """The number of modes if `samples` (frames, channels) are a few damped sinusoids in white noise; or else None.

    Then their Hankel eigenvalues fall in a step onto the noise's, whose mean the trace gives.
    """
    samples, columns = samples.astype(np.float64), len(samples) - window + 1
    size = min(2 * _MOST_AT_KNEE, window // 2 - 8, columns // 2 - 8)
    if size < 8 or not samples.any():
        return None
    values = signal_subspace(samples, size, window, 2, progress)[1] ** 2
    places = np.arange(1, len(samples) + 1)
    trace = np.minimum(np.minimum(places, places[::-1]), min(window, columns)) @ (samples**2).sum(1)
    rank, count = min(window, columns * samples.shape[1]), len(values)
    for _ in range(3):
        noise = max((trace - values[:count].sum()) / (rank - count), _ROUNDING * values[0])
        count = int(np.count_nonzero(values > _NOISE_EDGE * np.log(rank) * noise))
    # A pair of values may lie halfway down the step.
    is_step = 0 < count <= size and values[max(count - 3, 0)] > _STEP * values[count + 2]
    return (count + 1) // 2 if is_step else None


def model_order(samples: FloatArray, window: int) -> int:
    """Modes in `samples` (frames, channels): the pairs of Hankel eigenvalues that stand clear of the noise.

    The threshold is a multiple of the median, after Gavish and Donoho (2014). Those eigenvalues tend to the power
    spectrum at the resolution of `window`, a pair to a bin, which is far quicker to find. A peak is a few bins wide,
    so the count errs upwards, which harms ESPRIT much less than erring downwards.
    """
    segments = sliding_window_view(samples.T, window, axis=1)[:, :: max(1, window // 4)]
    segments = segments - segments.mean(-1, keepdims=True)
    power = np.sort((abs(scipy.fft.rfft(segments * np.hanning(window))) ** 2).sum((0, 1)))
    matters = power.cumsum() > _LEFT_OUT * power.sum()
    return int(np.count_nonzero(matters & (power > _ABOVE_NOISE * np.median(power))))
