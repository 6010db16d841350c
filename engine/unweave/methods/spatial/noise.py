"""The level of white noise on the channels."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.wiener.instantaneous import analyse

_LEAST, _MOST = 1e-8, 0.1  # beside a block of level 1
_SIZE, _PATCH = 256, 16  # a patch is this many columns by this many bins
_EXCERPTS = 48


def noise_power(x: FloatArray, spanned: int, progress: Progress) -> float:
    """Power of the noise on each channel of x (channels, frames), whose sources span `spanned` dimensions.

    It is what the weakest direction still holds in the quietest time-frequency patches.
    """
    channels, frames = x.shape
    length, points = (_PATCH + 1) * _SIZE // 2, 2 * _PATCH**2
    weakest = []
    for start in np.linspace(0, frames - length, min(frames // length, _EXCERPTS)).astype(int):
        progress.check()
        if (excerpt := x[:, start : start + length]).any():  # digital silence says nothing of the noise
            parts = analyse(excerpt, _SIZE)[:, :, 1:-1, 1:].reshape(2, channels, _PATCH, -1, _PATCH)
            patches = parts.transpose(3, 1, 0, 2, 4).reshape(-1, channels, points).astype(np.float64)
            weakest.append(np.linalg.eigvalsh(patches @ patches.swapaxes(1, 2))[:, 0] / _PATCH**2)
    if not weakest:
        return _LEAST
    # The least eigenvalue of a sample covariance falls short by this factor (Marchenko and Pastur, 1967).
    noise = np.quantile(weakest, 0.05) / (1 - np.sqrt(channels / points)) ** 2
    # With no channel to spare, a floor that is loud everywhere is more likely the sources themselves.
    if spanned == channels and noise > _MOST:
        return _LEAST
    return max(float(noise), _LEAST)
