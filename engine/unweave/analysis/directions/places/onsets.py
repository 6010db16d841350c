"""The points of a spectrogram that tell where a source is: above the noise, and rising ahead of their echoes."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint, outer
from unweave.dsp.noise_floor import above, noise_floor, stands_out
from unweave.dsp.stft import power_of, stft, window_size

FOLDS, RUN = 4, 8  # a run of this many columns, a quarter of a second, goes to each fold in turn
MILLISECONDS = 64
_LOWEST_HERTZ = 45
_WHITENING_BINS = 15


@dataclass(frozen=True, eq=False)
class Onsets:
    """Spectra at 64 ms with their weights. The columns that hold sound are dealt into folds."""

    spectra: ComplexArray  # (bins, channels, columns)
    weights: FloatArray  # (bins, columns)
    size: int
    rate: int
    first_bin: int
    columns: IntArray  # (folds, slots), -1 where a slot is empty
    has_noise: bool  # False if nothing stands out, so that the steady sound must be the signal

    @property
    def hertz(self) -> FloatArray:
        return (self.first_bin + np.arange(len(self.spectra))) * (self.rate / self.size)

    def folded_weights(self) -> FloatArray:
        """(bins, folds, 1, slots)."""
        return np.ascontiguousarray(self.weights[:, self.columns] * (self.columns >= 0))[:, :, None]

    def unfolded(self, values: FloatArray) -> FloatArray:
        """(bins, folds, classes, slots) to (bins, classes, columns), with zeros in the columns that are in no fold."""
        whole = np.zeros((len(values), values.shape[2], self.weights.shape[1] + 1), np.float32)
        whole[:, :, self.columns] = values.swapaxes(1, 2)
        return whole[..., :-1]

    def directions(self, bins: slice = slice(None), channels: slice = slice(None)) -> tuple[ComplexArray, FloatArray]:
        """Whiteners, and the packed outer products (bins, folds, entries, slots) of the whitened unit vectors.

        The whitener changes slowly with frequency, so the ripple that a room gives each place survives it.
        """
        spectra = self.spectra[bins, channels]
        scaled = spectra * (self.weights[bins] / (power_of(spectra).sum(1) + 1e-20))[:, None]
        scatter = scipy.ndimage.uniform_filter1d((scaled @ adjoint(spectra)).astype(complex), _WHITENING_BINS, axis=0)
        powers, axes = np.linalg.eigh(scatter)
        roots = np.sqrt(abs(powers) + 1e-5 * abs(powers[:, -1:]) + 1e-9)
        whitener = (axes @ (adjoint(axes) / roots[..., None])).astype(np.complex64)
        whitened = whitener @ spectra
        whitened /= np.sqrt(power_of(whitened).sum(1, keepdims=True)) + 1e-12
        return whitener, np.stack([outer(whitened.take(fold, 2)) for fold in self.columns], 1)


def find_onsets(signals: FloatArray, rate: int, progress: Progress) -> Onsets:
    """Of (channels, frames), at a level of about 1."""
    size, planes = window_size(MILLISECONDS, rate), []
    first = round(_LOWEST_HERTZ * size / rate)
    for signal in signals:
        progress.check()
        planes.append(onset_spectrum(signal, size, first))
    spectra = np.stack(planes, 1)
    power = power_of(spectra).mean(1)
    floor = noise_floor(power, size / 2 / rate, rate / size)
    has_noise = stands_out(power, floor)
    # High frequencies have many points, but tell a turn of the head from another talker poorly.
    tilt = (1 + np.arange(len(power), dtype=np.float32)[:, None] * rate / size / 1000) ** -0.5
    weights = above(power, 3 * has_noise * floor + 1e-6) * rising(power) * tilt
    masses = weights.sum(0)
    kept = np.flatnonzero(masses >= 0.15 * np.quantile(masses[masses >= 0.01 * masses.max()], 0.8))
    kept = np.r_[kept, np.full(-len(kept) % (FOLDS * RUN), -1)]
    columns = kept.reshape(-1, FOLDS, RUN).swapaxes(0, 1).reshape(FOLDS, -1)
    return Onsets(spectra, weights, size, rate, first, columns, has_noise)


def onset_spectrum(signal: FloatArray, size: int, first_bin: int) -> ComplexArray:
    """(bins, columns) of one channel."""
    return np.ascontiguousarray(stft(signal, size, size // 2, "hann")[:, first_bin:-1].T) / np.float32(size**0.5)


def rising(power: FloatArray) -> FloatArray:
    """The share of each point (bins, ..., columns) that the two columns before it did not have."""
    before = np.pad(scipy.ndimage.uniform_filter1d(power, 3, axis=0), [*[(0, 0)] * (power.ndim - 1), (2, 0)])
    return above(power, np.maximum(before[..., 1:-1], before[..., :-2]).clip(0))
