"""The parts of EM for a complex angular central Gaussian mixture model (cACGMM; Ito, Araki and Nakatani, 2016).

An observation z is the vector of the M channels at one STFT point, scaled to unit length. Each class has a spatial
covariance R in each bin, which gives z the density (z^H R^-1 z)^-M / det R. Matrices are packed as in `hermitian`.
"""

from math import isqrt

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.dsp.hermitian import unit_inverse
from unweave.dsp.powers import raised


class Observations:
    """The packed z z^H, (bins, ..., M * M, frames). Weights and densities are (bins, ..., classes, frames)."""

    def __init__(self, products: FloatArray, floor: float) -> None:
        self.products = products
        self.channels = isqrt(products.shape[-2])
        self._floor = floor  # of z^H R^-1 z, which is zero at a silent point

    def tyler_weights(self, covariances: FloatArray) -> FloatArray:
        """1 / (z^H R^-1 z), for `covariances` (bins, ..., classes, M * M) scaled to a determinant of 1."""
        forms = unit_inverse(covariances) @ self.products
        return np.reciprocal(np.maximum(forms, self._floor, out=forms), out=forms)

    def densities(self, tyler_weights: FloatArray) -> FloatArray:
        """The M-th power of the weights: the density, where a uniform one is 1."""
        densities = tyler_weights * tyler_weights  # products are quicker than a power
        for _ in range(self.channels - 2):
            densities *= tyler_weights
        return densities

    def relative_densities(self, tyler_weights: FloatArray, exponent: float = 1) -> FloatArray:
        """Over that of each point's likeliest class, which keeps them within single precision, and to a power."""
        ratios = tyler_weights / tyler_weights.max(-2, keepdims=True)
        return raised(np.maximum(ratios, 1e-5), exponent * self.channels)

    def scatter(self, weights: FloatArray) -> FloatArray:
        """The weighted sums of z z^H over the frames, (bins, ..., classes, M * M)."""
        return weights @ self.products.mT

    def update(self, posteriors: FloatArray, tyler_weights: FloatArray) -> FloatArray:
        """The M-step: the next covariances, up to scale (Tyler, 1987). To save memory it overwrites the weights."""
        tyler_weights *= posteriors
        return self.scatter(tyler_weights)


class Bands:
    """Overlapping triangles over the bins at `hertz`, evenly spaced on a mel-like scale. They add up to 1."""

    def __init__(self, hertz: FloatArray, count: int) -> None:
        pitch = np.log(hertz + 300)
        position = (count - 1) * (pitch - pitch[0]) / (np.ptp(pitch) + 1e-9)
        self._triangles = np.maximum(0, 1 - abs(position[:, None] - np.arange(count))).astype(np.float32)
        self._averages = (self._triangles / (self._triangles.sum(0) + 1e-9)).T.copy()
        self.widths = self._triangles.mean(0)  # as shares of all bins

    def means(self, values: FloatArray) -> FloatArray:
        """(bins, ...) to (bands, ...)."""
        return np.tensordot(self._averages, values, 1)

    def spread(self, means: FloatArray) -> FloatArray:
        """(bands, ...) to (bins, ...)."""
        return np.tensordot(self._triangles, means, 1)


def band_activity(posteriors: FloatArray, bands: Bands, pooling: FloatArray) -> FloatArray:
    """Each class's share of each band and frame, (bands, ..., classes, frames).

    Every band also counts the posteriors of all bands, each with its weight in `pooling` (bands,).
    """
    means = bands.means(posteriors)
    return normalised(means + np.tensordot(pooling, means, 1) + 1e-9)


def band_tied_prior(activity: FloatArray, bands: Bands, floor: float) -> FloatArray:
    """Mixture weights (bins, ..., classes, frames) from `band_activity`. `floor` keeps a silent class possible.

    Weights that vary in time and are shared by the bins make a class the same source in all of them (Ito, Araki and
    Nakatani, 2013). The paper shares them over the whole spectrum; we share them most within a band.
    """
    return bands.spread(normalised(activity + floor))


def normalised(values: FloatArray) -> FloatArray:
    """(..., classes, frames), scaled to add up to 1 over the classes."""
    return values / values.sum(-2, keepdims=True)
