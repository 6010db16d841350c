"""Direct paths: the gain and delay with which each channel hears a source, before any echo."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.directions.delays.cues import LONGEST_DELAY
from unweave.analysis.directions.places.onsets import Onsets, onset_spectrum
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.values.directions import unit_directions
from unweave.dsp.hermitian import adjoint, conditioned, pack
from unweave.dsp.stft import power_of

_OVERSAMPLING = 8
_DRY_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Paths:
    gains: FloatArray  # (sources, channels)
    delays: FloatArray  # the same shape, in seconds after the first channel

    def take(self, sources: IntArray | BoolArray) -> "Paths":
        return Paths(self.gains[sources], self.delays[sources])

    def covariances(self, hertz: FloatArray, whitener: ComplexArray, echo: float) -> FloatArray:
        """Whitened and packed (bins, sources, entries), with a share `echo` from everywhere."""
        whitened = whitener[:, None] @ self._steering(hertz)[..., None]
        return pack(conditioned(whitened @ adjoint(whitened), echo))

    def explain(self, spectra: ComplexArray, hertz: FloatArray) -> bool:
        """Whether there are no echoes: much of the magnitude lies far nearer to one path than to any other."""
        if len(self.gains) < 2:
            return False
        powers = power_of(spectra).sum(1, keepdims=True)
        misfits = np.sort(powers * (1 + 1e-6) - power_of(self._steering(hertz).conj() @ spectra), axis=1)
        magnitudes = np.sqrt(powers[:, 0])
        return bool(magnitudes[misfits[:, 0] < 0.03 * misfits[:, 1]].sum() > _DRY_SHARE * magnitudes.sum())

    def _steering(self, hertz: FloatArray) -> ComplexArray:
        turns = np.exp(-2j * np.pi * hertz[:, None, None] * self.delays)
        return (unit_directions(self.gains) * turns).astype(np.complex64)


def measure_paths(onsets: Onsets, weights: FloatArray, signals: Iterable[FloatArray]) -> Paths:
    """To `signals`, of the points that `weights` (bins, classes, columns) pick.

    Each delay is the peak of the phase transform (Knapp and Carter, 1976), in seconds after the first channel.
    """
    heard = power_of(onsets.spectra)
    reference = onsets.spectra[:, np.argmax((levels := heard.sum((0, 2))) >= 0.1 * levels.max())].conj()
    weights, sums = weights / (heard.sum(1, keepdims=True) + 1e-12), []
    for signal in signals:
        spectrum = onset_spectrum(signal, onsets.size, onsets.first_bin)
        product = spectrum * reference
        sums.append(weights @ np.stack([power_of(spectrum), product.real, product.imag], 2))
    powers, real, imaginary = np.transpose(sums, (3, 1, 2, 0))
    powers, cross = powers.sum(0), real + 1j * imaginary
    cross /= np.sqrt(abs(cross) + 1e-12)
    size = _OVERSAMPLING * scipy.fft.next_fast_len(2 * (onsets.first_bin + len(cross)), real=True)
    step = onsets.size / onsets.rate / size
    curves = scipy.fft.irfft(np.pad(cross, [(onsets.first_bin, 0), (0, 0), (0, 0)]), size, axis=0)
    reach = min(int(LONGEST_DELAY / step), size // 2 - 2)
    curves = curves[np.arange(-reach - 1, reach + 2)]
    signs = np.where(-curves.min(0) > 1.3 * curves.max(0), -1, 1)  # a microphone may be wired the other way
    peaks = 1 + (signs * curves[1:-1]).argmax(0, keepdims=True)
    before, at, after = (signs * np.take_along_axis(curves, peaks + k, 0)[0] for k in (-1, 0, 1))
    lags = peaks[0] - reach - 1 + ((before - after) / np.minimum(2 * (before - 2 * at + after), -1e-20)).clip(-1, 1)
    lags *= powers > 4e-4 * powers.max(1, keepdims=True)  # a channel that does not hear a source has no delay
    return Paths(unit_directions(signs * np.sqrt(powers + 1e-20)), step * (lags - lags[:, :1]))
