"""Changing the rate of a signal, and delaying it by fractions of a sample."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress

DELAY_TAPS = 24  # on either side
_GUARD = 2048  # samples of silence that keep the end from wrapping round to the start


def resample(signal: FloatArray, rate: int, new_rate: int, axis: int = 0) -> FloatArray:
    """Band-limited, by cutting or padding the spectrum. It takes any two rates, at the cost of two FFTs."""
    if rate == new_rate:
        return signal
    step = rate // np.gcd(rate, new_rate)
    samples = signal.shape[axis]
    size = step * scipy.fft.next_fast_len(-(-(samples + _GUARD) // step), real=True)
    new_size = size * new_rate // rate
    length = round(samples * new_rate / rate)
    signal = np.moveaxis(signal, axis, -1)
    changed = np.empty((*signal.shape[:-1], length), np.result_type(signal, np.float32))

    def change(row: tuple[int, ...]) -> None:
        changed[row] = scipy.fft.irfft(scipy.fft.rfft(signal[row], size), new_size)[:length] * (new_rate / rate)

    parallel_map(change, list(np.ndindex(signal.shape[:-1])), Progress(), quiet=True)
    return np.moveaxis(changed, -1, axis)


def at_rate(signals: FloatArray, rate: int, new_rate: int, samples: int | None = None) -> FloatArray:
    """Resampled along the last axis, to just `samples` if those are given."""
    changed = resample(signals, rate, new_rate, axis=-1)
    missing = max((samples or 1) - changed.shape[-1], 0)
    return np.ascontiguousarray(np.pad(changed, [*[(0, 0)] * (signals.ndim - 1), (0, missing)])[..., :samples])


def interpolated(rows: FloatArray, positions: FloatArray) -> FloatArray:
    """Each of `rows` (rows, points) at its `positions` (rows, ...), and 0 beyond its end.

    The points are evenly spaced, so this need not search for them as `np.interp` does.
    """
    count = rows.shape[1]
    padded = np.pad(rows, [(0, 0), (0, 2)]).ravel()
    positions = np.where(positions > count - 1, count, positions)
    before = positions.astype(int)
    ahead = np.subtract(positions, before, dtype=np.float32)
    before.T[:] += (count + 2) * np.arange(len(rows))
    return padded.take(before) + ahead * np.diff(padded).take(before)


def delayed(signal: FloatArray, samples: FloatArray) -> FloatArray:
    """Copies (samples, delays) of a signal (samples,), each later by one of `samples`."""
    size = scipy.fft.next_fast_len(len(signal) + _GUARD + int(abs(samples).max()), real=True)
    turns = np.exp(-2j * np.pi * np.outer(scipy.fft.rfftfreq(size), samples))
    return scipy.fft.irfft(scipy.fft.rfft(signal, size)[:, None] * turns, size, axis=0)[: len(signal)]


def fractionally_delayed(signal: FloatArray, samples: float) -> FloatArray:
    """The signal so many samples later, by a windowed sinc; silence comes in at the end that is left open."""
    whole = round(samples)
    distance = np.arange(-DELAY_TAPS, DELAY_TAPS + 1) - (samples - whole)
    kernel = np.sinc(distance) * np.cos(np.pi / 2 * distance / (DELAY_TAPS + 1)) ** 2
    padded = np.pad(signal, abs(whole))
    return np.convolve(padded, kernel.astype(signal.dtype))[DELAY_TAPS + abs(whole) - whole :][: len(signal)]
