"""The mono-path model (the paper's section 3): a source reaches each sensor with one gain and one fractional delay."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.resampling import delayed

_LONGEST_SECONDS = 0.01  # of a delay
_UPSAMPLING = 4  # of the cross-correlation
_LAG_COST = 0.2  # of the correlation, at the longest delay
_LEAST_GAIN = 0.05  # a fainter channel shows no delay


@dataclass(frozen=True, eq=False)
class SensorPaths:
    gains: FloatArray  # (channels,), of unit length
    delays: FloatArray  # (channels,), in samples after the channel with the largest gain

    def image(self, source: FloatArray, progress: Progress) -> FloatArray:
        """What the sensors hear of the source, shape (channels, samples)."""
        copies = [_delayed(source, delay, progress) for delay in self.delays]
        return (self.gains[:, None] * copies).astype(np.float32)

    def delay_and_sum(self, heard: FloatArray, progress: Progress) -> FloatArray:
        """The delay-and-sum beamformer's estimate of the source, from (channels, samples)."""
        aligned = [_delayed(channel, -delay, progress) for channel, delay in zip(heard, self.delays, strict=True)]
        return self.gains @ aligned


def fit_paths(heard: FloatArray, source: FloatArray, rate: float, progress: Progress) -> SensorPaths | None:
    """Channel estimation: delays at the cross-correlations' peaks, gains by least squares. None if nothing is heard."""
    longest = min(int(_LONGEST_SECONDS * rate), len(source) - 1)
    size = scipy.fft.next_fast_len(len(source) + longest + 1, real=True)
    spectrum = scipy.fft.rfft(source, size).conj()
    lags = np.arange(-_UPSAMPLING * longest, _UPSAMPLING * longest + 1)
    # A period later, or half a period later and inverted, fits almost as well: prefer the shortest delay.
    prior = 1 - _LAG_COST * np.sqrt(abs(lags) / max(lags[-1], 1))
    gains, delays = np.zeros((2, len(heard)))
    for index, channel in enumerate(heard):
        progress.check()
        cross = scipy.fft.rfft(channel, size) * spectrum
        correlation = scipy.fft.irfft(cross.astype(np.complex64), _UPSAMPLING * size)
        heights = abs(correlation[lags])
        is_peak = (heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1))
        peak = lags[np.argmax(heights * is_peak * prior)]
        before, at, after = around = correlation[[peak - 1, peak, peak + 1]].astype(float)
        offset = parabolic_offset(*np.sign(at) * around)
        gains[index] = at + 0.25 * (after - before) * offset  # the parabola's top
        delays[index] = (peak + offset) / _UPSAMPLING
    if not gains.any():
        return None
    strongest = abs(gains).argmax()
    gains *= np.sign(gains[strongest]) / np.linalg.norm(gains)
    return SensorPaths(gains, np.where(abs(gains) > _LEAST_GAIN, delays - delays[strongest], 0))


def _delayed(signal: FloatArray, delay: float, progress: Progress) -> FloatArray:
    progress.check()
    return delayed(signal, np.array([delay]))[:, 0] if delay else signal
