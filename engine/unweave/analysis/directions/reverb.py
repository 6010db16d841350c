"""One reverb that all sources of a stereo mix are sent to: finding it, taking it off, and giving each its own back.

What an effect adds can be predicted from the mix's past: dry = x - k * mid, with a filter k for each channel that
begins some milliseconds late. As in weighted prediction error (Nakatani and others, 2010), k is the one under which
the dry mix is most likely, with a covariance of its own for every small patch of time and frequency. A patch that one
panned source fills has no power across its direction, so there the echo is seen alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.resampling import resample
from unweave.dsp.smoothing import smooth
from unweave.dsp.stft import istft, stft, window_size

LONGEST_SECONDS = 0.8
_EARLIEST_SECONDS, _USUAL_DECAY_SECONDS, _USUAL_ENERGY = 0.008, 1.4, 0.6  # the prior: 60 dB in that time
_STEPS = 4
_LOADING = 0.003  # of a patch's power: no direction is trusted to be emptier
_GUARD = 0.01  # against frequencies at which the filter cancels the mid channel


@dataclass(frozen=True, eq=False)
class Reverb:
    taps: FloatArray  # (2, taps)
    rate: int

    def removed(self, x: FloatArray, rate: int) -> FloatArray:
        """The dry mix of x (2, frames)."""
        response, size = self._response(x.shape[-1], rate)
        return x - scipy.fft.irfft(response * scipy.fft.rfft(x.mean(0), size), size)[:, : x.shape[-1]]

    def added(self, dry: FloatArray, rate: int) -> FloatArray:
        """The inverse of `removed`, for each of (..., 2, frames)."""
        response, size = self._response(dry.shape[-1], rate)
        passed = 1 - response.mean(0)
        response *= passed.conj() / (abs(passed) ** 2 + _GUARD)
        mids = scipy.fft.rfft(dry.mean(-2, keepdims=True), size)
        return dry + scipy.fft.irfft(response * mids, size)[..., : dry.shape[-1]]

    def _response(self, frames: int, rate: int) -> tuple[ComplexArray, int]:
        taps = resample(self.taps, self.rate, rate, axis=1) * np.float32(self.rate / rate)
        size = scipy.fft.next_fast_len(frames + 4 * taps.shape[1], real=True)  # the inverse rings on for longer
        return scipy.fft.rfft(taps, size), size


def learn_reverb(x: FloatArray, rate: int, progress: Progress, milliseconds: float = 112, rounds: int = 10) -> Reverb:
    """From x (2, frames), by turns: the patches' covariances, then some steps of conjugate gradients on the taps."""
    frames, length = x.shape[1], round(LONGEST_SECONDS * rate)
    size, window = scipy.fft.next_fast_len(frames + length, real=True), window_size(milliseconds, rate)
    mid, seconds = scipy.fft.rfft(x.mean(0), size), np.arange(length, dtype=np.float32) / rate
    prior = 10 ** (-3 * seconds / _USUAL_DECAY_SECONDS) * (seconds > _EARLIEST_SECONDS)
    prior *= np.sqrt(_USUAL_ENERGY / (prior @ prior))  # the unknowns are the taps in units of this
    mid_power = abs(stft(x.mean(0), window, window // 2)) ** 2

    def echo(unknowns: FloatArray) -> FloatArray:
        return scipy.fft.irfft(scipy.fft.rfft(prior * unknowns, size) * mid, size)[:, :frames]

    def blame(signals: FloatArray) -> FloatArray:
        """The transpose of `echo`."""
        return prior * scipy.fft.irfft(scipy.fft.rfft(signals, size) * mid.conj(), size)[:, :length]

    unknowns, dry = np.zeros((2, length), np.float32), x
    for done in range(rounds):
        weigh, weights = _inverse_covariances(dry, window)
        ease = _preconditioner((weights * mid_power).sum(0), prior)
        slope = blame(weigh(dry)) - unknowns
        way = ease(slope)
        gain = np.vdot(slope, way)
        for _ in range(_STEPS):
            progress.report(done / rounds)
            bent = blame(weigh(echo(way))) + way
            stride = gain / (np.vdot(way, bent) + np.float32(1e-30))
            unknowns, slope = unknowns + stride * way, slope - stride * bent
            eased = ease(slope)
            gain, before = np.vdot(slope, eased), gain
            way = eased + gain / (before + np.float32(1e-30)) * way
        dry = x - echo(unknowns)
    return Reverb(prior * unknowns, rate)


def _inverse_covariances(dry: FloatArray, window: int) -> tuple[Callable[[FloatArray], FloatArray], FloatArray]:
    """A function that weighs signals by them, and their mean diagonal."""
    first, second = stft(dry, window, window // 2)
    cross = first * second.conj()
    left, right, real, imaginary = smooth(np.array([abs(first) ** 2, abs(second) ** 2, cross.real, cross.imag]))
    total = left + right
    floor = _LOADING * total + 1e-3 * total.mean(0) + 1e-5 * total.mean() + np.float32(1e-9)
    left, right = left + floor, right + floor
    scale = (window / 2) / (left * right - real**2 - imaginary**2)
    left, right, cross = scale * left, scale * right, scale * (real + 1j * imaginary)

    def weigh(signals: FloatArray) -> FloatArray:
        one, two = stft(signals, window, window // 2)
        weighed = np.array([right * one - cross * two, left * two - cross.conj() * one])
        return istft(weighed, window, window // 2, dry.shape[1])

    return weigh, (left + right) / 2


def _preconditioner(evidence: FloatArray, prior: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Evens out how much the data say of each frequency, and the prior of each tap."""
    places = np.linspace(0, len(evidence) - 1, len(prior) // 2 + 1)
    spectrum = np.interp(places, np.arange(len(evidence)), evidence / (evidence.mean() + 1e-20) + 0.05).astype(
        np.float32
    )
    taps = (prior**2 * evidence.mean() + 1) ** np.float32(-0.5)
    return lambda slope: taps * scipy.fft.irfft(scipy.fft.rfft(taps * slope) / spectrum, len(prior))
