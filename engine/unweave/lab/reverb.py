"""A studio's reverb effect."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.lab.convolution import add_convolved

_RT60 = 1.2  # seconds in which it fades by 60 dB
_PRE_DELAY_SECONDS = 0.02  # before the first echo
_CORNER_HERTZ = 4000


def _effect(channels: int, rate: int) -> FloatArray:
    """(taps, channels): a pre-delay, then noise that decays, is duller than the dry sound, and has no direction."""
    taps = round(_RT60 * rate)
    white = scipy.fft.rfft(np.random.default_rng(1).standard_normal((channels, taps)))
    dull = scipy.fft.irfft(white / (1 + 1j * scipy.fft.rfftfreq(taps, 1 / rate) / _CORNER_HERTZ), taps)
    return np.pad((dull * 10 ** (-3 * np.arange(taps) / taps)).T, [(round(_PRE_DELAY_SECONDS * rate), 0), (0, 0)])


def add_reverb(image: FloatArray, signal: FloatArray, rate: int, decibels: float, progress: Progress) -> None:
    """Add the echoes of `signal` (frames,) to its `image` (frames, channels), so many decibels under it."""
    effect = _effect(image.shape[1], rate)
    echoes = np.zeros_like(image)
    add_convolved(echoes, signal, effect, progress)
    # A sound at the very end has no echoes yet, only rounding errors.
    if signal[: -round(_PRE_DELAY_SECONDS * rate)].any():
        image += 10 ** (-decibels / 20) * image.std() / echoes.std() * echoes
