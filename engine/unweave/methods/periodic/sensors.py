"""One path from a source to each sensor: a gain, and a delay in fractions of a sample."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.resampling import delayed

_LONGEST_SECONDS = 0.01
_LAG_COST = 0.2  # of the correlation, at the longest delay
_FAINT = 0.05  # a gain below this shows no delay


@dataclass(frozen=True, eq=False)
class Paths:
    gains: FloatArray  # (channels,), of unit length
    delays: FloatArray  # (channels,), in samples after the channel with the largest gain

    def image(self, source: FloatArray, progress: Progress) -> FloatArray:
        """What the sensors hear of the source, shape (channels, samples)."""
        copies = [_later(source, delay, progress) for delay in self.delays]
        return (self.gains[:, None] * copies).astype(np.float32)

    def delay_and_sum(self, heard: FloatArray, progress: Progress) -> FloatArray:
        """The matched filter's estimate of the source, from (channels, samples)."""
        source = np.zeros(heard.shape[1])
        for channel, gain, delay in zip(heard, self.gains, self.delays, strict=True):
            source += gain * _later(channel, -delay, progress)
        return source


def fit_paths(heard: FloatArray, source: FloatArray, rate: float, progress: Progress) -> Paths | None:
    """Each delay at the peak of the cross-correlation, and each gain by least squares. None if nothing is heard."""
    longest = min(int(_LONGEST_SECONDS * rate), len(source) - 1)
    size = scipy.fft.next_fast_len(len(source) + longest + 1, real=True)
    spectrum = scipy.fft.rfft(source, size).conj()
    lags = np.arange(-4 * longest, 4 * longest + 1)  # quarters of a sample
    # A period later, or half a period later and inverted, fits almost as well: prefer the shortest delay.
    prior = 1 - _LAG_COST * np.sqrt(abs(lags) / max(4 * longest, 1))
    gains, delays = np.zeros((2, len(heard)))
    for index, channel in enumerate(heard):
        progress.check()
        cross = scipy.fft.rfft(channel, size) * spectrum
        correlation = scipy.fft.irfft(cross.astype(np.complex64), 4 * size)
        heights = abs(correlation[lags])
        is_peak = (heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
        peak = lags[np.argmax(heights * is_peak * prior)]
        before, at, after = correlation[[peak - 1, peak, peak + 1]].astype(float)
        offset = np.clip(0.5 * (after - before) / (2 * at - before - after or np.inf), -1, 1)
        gains[index], delays[index] = at + 0.25 * (after - before) * offset, (peak + offset) / 4
    if not gains.any():
        return None
    strongest = abs(gains).argmax()
    gains *= np.sign(gains[strongest]) / np.linalg.norm(gains)
    return Paths(gains, np.where(abs(gains) > _FAINT, delays - delays[strongest], 0))


def _later(signal: FloatArray, delay: float, progress: Progress) -> FloatArray:
    progress.check()
    return delayed(signal, np.array([delay]))[:, 0] if delay else signal
