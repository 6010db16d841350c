"""One reverb that all sources of a stereo mix are sent to: finding it, taking it off, and putting it back.

What an effect adds can be predicted from the mix's past: dry = x - k * mid, with a filter k for each channel that
begins some milliseconds late. As in weighted prediction error (WPE; Nakatani and others, 2010), k is the one under
which the dry mix is most likely. Here k is one long filter in time, and each small time-frequency patch has a 2 x 2
covariance. A patch that one panned source fills has no power across its direction, so there the echo is seen alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.resampling import resample
from unweave.dsp.smoothing import smooth
from unweave.dsp.stft import Stft

LONGEST_SECONDS = 0.8  # of the filter
_PREDICTION_DELAY_SECONDS = 0.008  # what comes earlier is direct sound
_PRIOR_T60_SECONDS = 1.4  # the taps are expected to fall by 60 dB in this time
_PRIOR_ENERGY = 0.6  # the expected sum of their squares
_GRADIENT_STEPS = 4  # between updates of the covariances
_BLOCKS = 4  # in which the echoes are computed
_LOADING = 0.003  # of a patch's power: no direction is trusted to be emptier
_REGULARISATION = 0.01  # of the inverse, at frequencies where the filter cancels the mid channel
_Operator = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Reverb:
    taps: FloatArray  # (2, taps)
    rate: int

    def removed(self, x: FloatArray, rate: int) -> FloatArray:
        """The dry mix of x (2, samples)."""
        response, size = self._response(x.shape[-1], rate)
        return x - scipy.fft.irfft(response * scipy.fft.rfft(x.mean(0), size), size)[:, : x.shape[-1]]

    def added(self, dry: FloatArray, rate: int) -> FloatArray:
        """The inverse of `removed`, for each of (..., 2, samples)."""
        response, size = self._response(dry.shape[-1], rate)
        passed = 1 - response.mean(0)
        response *= passed.conj() / (abs(passed) ** 2 + _REGULARISATION)
        mid = scipy.fft.rfft(dry.mean(-2, keepdims=True), size)
        return dry + scipy.fft.irfft(response * mid, size)[..., : dry.shape[-1]]

    def _response(self, samples: int, rate: int) -> tuple[ComplexArray, int]:
        taps = resample(self.taps, self.rate, rate, axis=1) * np.float32(self.rate / rate)
        size = scipy.fft.next_fast_len(samples + 4 * taps.shape[1], real=True)  # the inverse rings on for longer
        return scipy.fft.rfft(taps, size), size


def learn_reverb(
    x: FloatArray, rate: int, progress: Progress, milliseconds: float = 112, iterations: int = 10
) -> Reverb:
    """The reverb of x (2, samples), by iteratively reweighted least squares with a Gaussian prior on the taps.

    Each iteration estimates the dry mix's covariances, then takes a few steps of preconditioned conjugate gradients.
    """
    samples = x.shape[1]
    length = round(LONGEST_SECONDS * rate)
    stft = Stft.lasting(milliseconds, rate)
    # Overlap-save: the FFT takes several short blocks in one vector, which is quicker than one long transform.
    block = -(-samples // _BLOCKS)
    size = scipy.fft.next_fast_len(block + length, real=True)
    padded = np.pad(x.mean(0), (length, _BLOCKS * block - samples))
    mid = scipy.fft.rfft(sliding_window_view(padded, length + block)[::block], size)
    mid_power = abs(stft.forward(x.mean(0))) ** 2
    seconds = np.arange(length, dtype=np.float32) / rate
    prior = 10 ** (-3 * seconds / _PRIOR_T60_SECONDS) * (seconds > _PREDICTION_DELAY_SECONDS)
    prior *= np.sqrt(_PRIOR_ENERGY / (prior @ prior))  # each tap's standard deviation, and the unit of `taps`

    def echo(taps: FloatArray) -> FloatArray:
        blocks = scipy.fft.irfft(scipy.fft.rfft(prior * taps, size)[:, None] * mid, size)
        return blocks[..., length : length + block].reshape(2, -1)[:, :samples]

    def echo_adjoint(signals: FloatArray) -> FloatArray:
        blocks = np.zeros((2, _BLOCKS, size), signals.dtype)
        whole = np.pad(signals, [(0, 0), (0, _BLOCKS * block - samples)])
        blocks[..., length : length + block] = whole.reshape(2, _BLOCKS, block)
        return prior * scipy.fft.irfft((scipy.fft.rfft(blocks) * mid.conj()).sum(1), size)[:, :length]

    taps = np.zeros((2, length), np.float32)
    dry = x
    for iteration in range(iterations):
        weigh, weights = _inverse_covariances(dry, stft)
        precondition = _preconditioner((weights * mid_power).sum(0), prior)
        residual = echo_adjoint(weigh(dry)) - taps
        search = precondition(residual)
        norm = np.vdot(residual, search)
        for _ in range(_GRADIENT_STEPS):
            progress.report(iteration / iterations)
            curvature = echo_adjoint(weigh(echo(search))) + search
            step = norm / (np.vdot(search, curvature) + 1e-30)
            taps = taps + step * search
            residual = residual - step * curvature
            preconditioned = precondition(residual)
            previous, norm = norm, np.vdot(residual, preconditioned)
            search = preconditioned + norm / (previous + 1e-30) * search
        dry = x - echo(taps)
    return Reverb(prior * taps, rate)


def _inverse_covariances(dry: FloatArray, stft: Stft) -> tuple[_Operator, FloatArray]:
    """A function that weighs signals (2, samples) by them, and their mean diagonal (frames, bins)."""
    first, second = stft.forward(dry)
    cross = first * second.conj()
    left, right, real, imaginary = smooth(np.array([abs(first) ** 2, abs(second) ** 2, cross.real, cross.imag]))
    total = left + right
    floor = _LOADING * total + 1e-3 * total.mean(0) + 1e-5 * total.mean() + 1e-9
    left += floor
    right += floor
    scale = stft.hop / (left * right - real**2 - imaginary**2)
    left *= scale
    right *= scale
    cross = scale * (real + 1j * imaginary)

    def weigh(signals: FloatArray) -> FloatArray:
        one, two = stft.forward(signals)
        return stft.inverse(np.array([right * one - cross * two, left * two - cross.conj() * one]), dry.shape[1])

    return weigh, (left + right) / 2


def _preconditioner(evidence: FloatArray, prior: FloatArray) -> _Operator:
    """Evens out the curvature that the data give each frequency (`evidence`, by bin), and the prior each tap."""
    bins = np.linspace(0, len(evidence) - 1, len(prior) // 2 + 1)
    relative = evidence / (evidence.mean() + 1e-20) + 0.05
    spectrum = np.interp(bins, np.arange(len(evidence)), relative).astype(np.float32)
    scales = (prior**2 * evidence.mean() + 1) ** -0.5
    return lambda residual: scales * scipy.fft.irfft(scipy.fft.rfft(scales * residual) / spectrum, len(prior))
