"""Direct paths: the gain and delay with which each channel hears a source, before any echo."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.directions.delays.cues import LONGEST_DELAY
from unweave.analysis.directions.places.onsets import Onsets
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.values.directions import unit_directions
from unweave.dsp.hermitian import adjoint, pack, regularised
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.stft import power_of

_ON_PATH = 0.03  # a point lies on a path if its misfit is under this share of the next path's
_ANECHOIC_SHARE = 0.4  # of the magnitude must lie on a path
_OVERSAMPLING = 8  # of the cross-correlation
_INVERTED_RATIO = 1.3  # a trough this much larger than the peak means a microphone that is wired the other way
_UNHEARD_POWER = 4e-4  # of a source's power in its loudest channel; a fainter channel has no delay


@dataclass(frozen=True, eq=False)
class DirectPaths:
    gains: FloatArray  # (sources, channels)
    delays: FloatArray  # the same shape, in seconds after the first channel

    def take(self, sources: IntArray) -> "DirectPaths":
        return DirectPaths(self.gains[sources], self.delays[sources])

    def covariances(self, hertz: FloatArray, whitener: ComplexArray, diffuse: float) -> FloatArray:
        """Whitened and packed, (bins, sources, M * M), with `diffuse` times as much power from everywhere."""
        whitened = whitener[:, None] @ self.steering_vectors(hertz)[..., None]
        return regularised(pack(whitened @ adjoint(whitened)), diffuse)

    def explain(self, spectra: ComplexArray, hertz: FloatArray) -> bool:
        """Whether `spectra` (bins, channels, frames) are anechoic: much lies far nearer to one path than to others."""
        if len(self.gains) < 2:
            return False
        powers = power_of(spectra).sum(1, keepdims=True)
        misfits = np.sort(powers * (1 + 1e-6) - power_of(self.steering_vectors(hertz).conj() @ spectra), axis=1)
        magnitudes = np.sqrt(powers[:, 0])
        return bool(magnitudes[misfits[:, 0] < _ON_PATH * misfits[:, 1]].sum() > _ANECHOIC_SHARE * magnitudes.sum())

    def steering_vectors(self, hertz: FloatArray) -> ComplexArray:
        """(bins, sources, channels)."""
        phasors = np.exp(-2j * np.pi * hertz[:, None, None] * self.delays)
        return (unit_directions(self.gains) * phasors).astype(np.complex64)


def measure_paths(onsets: Onsets, weights: FloatArray, signals: Iterable[FloatArray]) -> DirectPaths:
    """The paths to the channels `signals`, from the points that `weights` (bins, sources, frames) give each source.

    Each delay is the peak of a generalised cross-correlation (Knapp and Carter, 1976). GCC-PHAT divides the
    cross-spectrum by its magnitude; we divide each point by its power, and the sum by the root of its magnitude.
    """
    power = power_of(onsets.spectra)
    levels = power.sum((0, 2))
    reference = onsets.spectra[:, np.argmax(levels >= 0.1 * levels.max())].conj()  # the first channel that is not faint
    weights = weights / (power.sum(1, keepdims=True) + 1e-12)
    sums = []
    for spectrum in map(onsets.analyse, signals):
        product = spectrum * reference
        sums.append(weights @ np.stack([power_of(spectrum), product.real, product.imag], 2))
    powers, real, imaginary = np.transpose(sums, (3, 1, 2, 0))  # each (bins, sources, channels)
    powers = powers.sum(0)
    cross = real + 1j * imaginary
    cross /= np.sqrt(abs(cross) + 1e-12)

    size = _OVERSAMPLING * scipy.fft.next_fast_len(2 * (onsets.first_bin + len(cross)), real=True)
    lag_seconds = onsets.stft.size / onsets.stft.rate / size
    reach = min(int(LONGEST_DELAY / lag_seconds), size // 2 - 2)
    correlations = scipy.fft.irfft(np.pad(cross, [(onsets.first_bin, 0), (0, 0), (0, 0)]), size, axis=0)
    correlations = correlations[np.arange(-reach - 1, reach + 2)]
    signs = np.where(-correlations.min(0) > _INVERTED_RATIO * correlations.max(0), -1, 1)
    correlations = signs * correlations
    peaks = correlations[1:-1].argmax(0)
    lags = peaks - reach + parabolic_offset(*np.take_along_axis(correlations, np.add.outer(range(3), peaks), 0))
    lags *= powers > _UNHEARD_POWER * powers.max(1, keepdims=True)
    return DirectPaths(unit_directions(signs * np.sqrt(powers + 1e-20)), lag_seconds * (lags - lags[:, :1]))
