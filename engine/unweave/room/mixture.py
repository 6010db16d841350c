"""Clustering the points of a spectrogram by where they come from.

Each bin is a mixture of complex angular Gaussians (Ito, Araki and Nakatani, 2016): the full-rank model
when one source dominates each point. Masks are its posteriors, shape (bins, sources, columns).
"""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.room.hermitian import conditioned, invert, outer, pack, unpack
from unweave.room.spectra import Grid, band_average

_ACTIVITY_BANDS = 12


@dataclass(frozen=True, eq=False)
class Fit:
    covariances: ComplexArray  # (bins, sources, channels, channels)
    masks: FloatArray
    likelihood: FloatArray  # (bins,), the mean logarithm


class Mixture:
    """The directions of whitened spectra (bins, channels, columns), and the steps of EM on them."""

    def __init__(self, whitened: ComplexArray, grid: Grid, progress: Progress) -> None:
        bins, self.channels, columns = whitened.shape
        self.grid, self._progress, self._bands = grid, progress, grid.bands(_ACTIVITY_BANDS)
        self._points = np.empty((bins, self.channels**2, columns), np.float32)
        for start in range(0, bins, 64):
            progress.check()
            products = outer(whitened[start : start + 64])
            self._points[start : start + 64] = products / (products[:, : self.channels].sum(1, keepdims=True) + 1e-12)

    def activity(self, masks: FloatArray) -> FloatArray:
        """The prior that ties the bins together: a source is as likely as it is around that frequency at that time."""
        return (band_average(masks, self._bands) + 0.01) / (1 + 0.01 * masks.shape[1])

    def scatter(self, weights: FloatArray) -> ComplexArray:
        """R = sum over time of weight z z^H, at a fixed scale."""
        return conditioned(unpack(weights @ self._points.swapaxes(1, 2)), 1e-4)

    def fit(self, masks: FloatArray, rounds: int, *, tied: bool = True, prior: FloatArray | None = None) -> Fit:
        """EM from `masks`. The prior is `prior` if given, else the shared activity if `tied`, else each bin's own."""
        closeness = self._closeness(self.scatter(masks))
        for _ in range(rounds):
            covariances = self.scatter(masks * closeness)
            closeness = self._closeness(covariances)
            if prior is not None:
                weights = prior
            else:
                weights = self.activity(masks) if tied else masks.mean(2, keepdims=True) + 0.02
            joint = self._density(closeness) * weights
            evidence = joint.sum(1, keepdims=True)
            masks = joint / evidence
        likelihood = np.log(evidence[:, 0]) + self.channels * np.log(closeness.max(1))
        return Fit(covariances, masks, likelihood.mean(1))

    def classify(self, covariances: ComplexArray, rounds: int) -> FloatArray:
        """Masks for known covariances, after `rounds` updates of the activity."""
        density = self._density(self._closeness(covariances))
        masks = density / density.sum(1, keepdims=True)
        for _ in range(rounds):
            self._progress.check()
            masks = density * self.activity(masks)
            masks /= masks.sum(1, keepdims=True)
        return masks

    def _closeness(self, covariances: ComplexArray) -> FloatArray:
        """1 / (z^H R^-1 z) with det R = 1. Its M-th power is the density."""
        self._progress.check()
        inverses, determinants = invert(covariances)
        distances = pack(inverses * determinants[..., None, None] ** (1 / self.channels)) @ self._points
        return 1 / np.maximum(distances, 1e-6)

    def _density(self, closeness: FloatArray) -> FloatArray:
        """Relative to each point's likeliest source, which keeps the power within single precision."""
        self._progress.check()
        return np.maximum(closeness / closeness.max(1, keepdims=True), 1e-20 ** (1 / self.channels)) ** self.channels
