"""What a ring's residual holds: steady noise of any colour, and what is left of the mallet's click.

Noise is given as the variance of the white noise that would disturb a mode as much. A mode that dies quickly meets
more of the click than one that lasts.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.rings.fit import MOST_DAMPING, half_widths
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import power_of

_LOOK_RATIO = 3  # between the dampings of two looks; a mode halfway loses 0.3 dB
_LOOK_NEPERS = 6  # by which a look's filter decays over its length
_BAND_BINS = 48  # the fewest over which the steady noise is taken
_BAND_RATIO = 1.15  # of a wider band's edges
_ROUNDING = 1e-14  # of the residual's power


@dataclass(frozen=True, eq=False)
class Look:
    """The residual through the matched filters of all modes with one damping. Arrays are over frequency."""

    damping: float
    length: int
    spectrum: ComplexArray  # (bins, channels): of so many samples, with no weighting
    radians: FloatArray
    power: FloatArray  # the energy that such a mode would explain
    noise: FloatArray


@dataclass(frozen=True, eq=False)
class Noise:
    residual: FloatArray  # (samples, channels)
    looks: tuple[Look, ...]  # by rising damping

    @classmethod
    def of(cls, residual: FloatArray) -> "Noise":
        steady = _steady_noise(residual)
        count = max(int(np.log(MOST_DAMPING / 3 * len(residual)) / np.log(_LOOK_RATIO)), 0) + 1
        dampings = _LOOK_RATIO ** np.arange(count) / len(residual)
        return cls(residual, tuple(_look(residual, damping, steady) for damping in dampings))

    def look_at(self, exponent: complex) -> Look:
        width = half_widths(np.array(exponent), len(self.residual))
        return min(self.looks, key=lambda look: abs(np.log(look.damping / width)))

    def at(self, exponents: ComplexArray) -> FloatArray:
        """The variance for each of these modes."""
        rows = np.log([np.interp(exponents.imag, look.radians, look.noise) for look in self.looks])
        places = np.log(half_widths(exponents, len(self.residual)) / self.looks[0].damping) / np.log(_LOOK_RATIO)
        weights = (1 - abs(places.clip(0, len(rows) - 1) - np.arange(len(rows))[:, None])).clip(0)
        return np.exp((weights * rows).sum(0))

    def misfit(self, exponents: ComplexArray) -> FloatArray:
        """How many times the noise is left around each mode, and at least 1. No real decay is quite exponential."""
        ratios = []
        for exponent, width in zip(exponents, half_widths(exponents, len(self.residual)), strict=True):
            look = self.look_at(exponent)
            near = slice(*np.searchsorted(look.radians, exponent.imag + np.array([-5, 5]) * width))
            ratios.append(look.power[near].sum() / (2 * self.residual.shape[1] * look.noise[near].sum() + 1e-300))
        return np.maximum(ratios, 1)


def with_even_noise(ring: FloatArray) -> FloatArray:
    """The channels, mixed so that their noise is alike and independent. A copied or a dead channel drops out."""
    spectra = _late_spectra(ring)
    power = power_of(spectra).sum(1)
    quiet = spectra[power <= np.median(power)]
    signal, axes = np.linalg.eigh(ring.T @ ring)
    axes = axes[:, signal > 1e-7 * signal[-1]]
    variances, turn = np.linalg.eigh(axes.T @ (quiet.conj().T @ quiet).real @ axes)
    return ring @ (axes @ turn / np.sqrt(variances / (variances[-1] + 1e-300) + 1e-7))


def _late_spectra(samples: FloatArray) -> ComplexArray:
    """Of the second half, in which the click and the brief modes are over. White noise gives its variance."""
    late = samples[len(samples) // 2 :]
    taper = scipy.signal.windows.blackman(len(late))
    size = scipy.fft.next_fast_len(len(late), real=True)
    return scipy.fft.rfft(late * taper[:, None], size, axis=0) / np.linalg.norm(taper)


def _steady_noise(residual: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Radians, and the variance there: from the median of each band, which a mode does not raise."""
    power = power_of(_late_spectra(residual)).sum(1)
    edges = [0]
    while edges[-1] < len(power):
        edges.append(max(edges[-1] + _BAND_BINS, round(edges[-1] * _BAND_RATIO)))
    bands = np.split(np.arange(len(power)), edges[1:-2])
    variances = np.array([np.median(power[band]) for band in bands]) / scipy.special.gammaincinv(residual.shape[1], 0.5)
    return np.array([band.mean() for band in bands]) * np.pi / len(
        power
    ), variances + _ROUNDING * residual.var() + 1e-200


def _look(residual: FloatArray, damping: float, steady: tuple[FloatArray, FloatArray]) -> Look:
    part = residual[: round(_LOOK_NEPERS / damping)].astype(np.float32)
    length = scipy.fft.next_fast_len(len(part), real=True)
    decay = np.exp(-damping * np.arange(len(part), dtype=np.float32), dtype=np.float32)
    filtered = scipy.fft.rfft(part.T * (decay / np.linalg.norm(decay)), 2 * length)
    power = 2 * power_of(filtered).sum(0).astype(float)
    radians = np.linspace(0, np.pi, len(power))
    noise = np.exp(np.interp(radians, steady[0], np.log(steady[1])))
    usual = power / (2 * scipy.special.gammaincinv(residual.shape[1], 0.5))
    click = max(float(np.median((usual - noise)[:: 1 + len(power) // 4000])), 0)
    return Look(damping, length, scipy.fft.rfft(part, length, axis=0), radians, power, noise + click)
