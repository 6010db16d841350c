"""The level of white noise on the channels."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.stft import Stft
from unweave.dsp.wiener.instantaneous import analyse

_LEAST = 1e-8  # power, beside a block of level 1
_MOST = 0.1
_STFT = Stft(256, rate=1, keeps_power=True)  # white noise looks the same at any rate
_PATCH = 16  # a patch is this many frames by this many bins
_EXCERPTS = 48  # of one patch's length each


def noise_power(x: FloatArray, spanned: int, progress: Progress) -> float:
    """Power of the noise on each channel of x (channels, samples), whose sources span `spanned` dimensions.

    It is the least eigenvalue of the covariance in the quietest time-frequency patches.
    """
    channels, samples = x.shape
    length = (_PATCH + 1) * _STFT.hop
    points = 2 * _PATCH**2
    weakest = []
    for start in np.linspace(0, samples - length, min(samples // length, _EXCERPTS)).astype(int):
        progress.check()
        if (excerpt := x[:, start : start + length]).any():  # digital silence says nothing of the noise
            parts = analyse(excerpt, _STFT)[:, :, 1:-1, 1:].reshape(2, channels, _PATCH, -1, _PATCH)
            patches = parts.transpose(3, 1, 0, 2, 4).reshape(-1, channels, points).astype(float)
            weakest.append(np.linalg.eigvalsh(patches @ patches.mT)[:, 0] / _PATCH**2)
    if not weakest:
        return _LEAST
    # The least eigenvalue of a sample covariance falls short by this factor (Marchenko and Pastur, 1967).
    noise = np.quantile(weakest, 0.05) / (1 - np.sqrt(channels / points)) ** 2
    # With no channel to spare, a floor that is loud everywhere is more likely the sources themselves.
    if spanned == channels and noise > _MOST:
        return _LEAST
    return max(float(noise), _LEAST)
