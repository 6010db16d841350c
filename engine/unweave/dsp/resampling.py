"""Changing the rate of a signal, and delaying it by fractions of a sample."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray

DELAY_TAPS = 24  # on either side
_GUARD = 2048  # frames of silence that keep the end from wrapping round to the start


def resample(signal: FloatArray, rate: int, new_rate: int, axis: int = 0) -> FloatArray:
    """Band-limited."""
    if rate == new_rate:
        return signal
    step, frames = rate // np.gcd(rate, new_rate), signal.shape[axis]
    size = step * scipy.fft.next_fast_len(-(-(frames + _GUARD) // step), real=True)
    new_size = size * new_rate // rate
    changed = scipy.fft.irfft(scipy.fft.rfft(signal, size, axis), new_size, axis) * (new_rate / rate)
    return changed.swapaxes(0, axis)[: round(frames * new_rate / rate)].swapaxes(0, axis)


def at_rate(signals: FloatArray, rate: int, new_rate: int, frames: int | None = None) -> FloatArray:
    """Resampled along the last axis, to just `frames` if those are given."""
    changed = resample(signals, rate, new_rate, axis=-1)
    missing = max((frames or 1) - changed.shape[-1], 0)
    return np.ascontiguousarray(np.pad(changed, [*[(0, 0)] * (signals.ndim - 1), (0, missing)])[..., :frames])


def delayed(signal: FloatArray, frames: FloatArray) -> FloatArray:
    """Copies (frames, delays) of a signal (frames,), each later by one of `frames`."""
    size = scipy.fft.next_fast_len(len(signal) + _GUARD + int(abs(frames).max()), real=True)
    turns = np.exp(-2j * np.pi * np.outer(scipy.fft.rfftfreq(size), frames))
    return scipy.fft.irfft(scipy.fft.rfft(signal, size)[:, None] * turns, size, axis=0)[: len(signal)]


def fractionally_delayed(signal: FloatArray, frames: float) -> FloatArray:
    """The signal so many frames later, by a windowed sinc; silence comes in at the end that is left open."""
    whole = round(frames)
    distance = np.arange(-DELAY_TAPS, DELAY_TAPS + 1) - (frames - whole)
    kernel = np.sinc(distance) * np.cos(np.pi / 2 * distance / (DELAY_TAPS + 1)) ** 2
    padded = np.pad(signal, abs(whole))
    return np.convolve(padded, kernel.astype(signal.dtype))[DELAY_TAPS + abs(whole) - whole :][: len(signal)]
