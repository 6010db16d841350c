"""A mixture of places that cannot flatter itself: each fold of the onsets is judged by what the others taught.

Each bin is a mixture of complex angular Gaussians, with weights that change in time and are shared by neighbouring
bins (Ito, Araki and Nakatani, 2013). Class 0 is fixed: the sound from everywhere, which takes noise and late echoes.
A class that only fits chance wins nothing on points that it has not seen, and so withers.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.directions.places.onsets import Onsets
from unweave.analysis.directions.places.paths import Paths
from unweave.analysis.directions.places.whitened import Bands
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint, conditioned, trace, unit_inverse, unpack

_BANDS = 6
_ECHO = 0.3  # of a direct path, in the covariance that it suggests
_ANCHOR, _LOADING = 8.0, 1.0  # what the direct path and no direction at all weigh, in points
_NEIGHBOURS, _NEIGHBOURS_WEIGHT = 9, 0.3
_LEAST_PRIOR = 0.01


@dataclass(frozen=True, eq=False)
class Start:
    """Arrays have the axes (bins, folds, classes, ...)."""

    scatters: FloatArray  # packed sums of the points' outer products
    anchors: FloatArray  # packed covariances of the direct paths, or zeros
    activity: FloatArray  # in each band (the first axis) and slot; adds up to 1 over the classes

    @property
    def count(self) -> int:
        return self.scatters.shape[2] - 1


@dataclass(frozen=True, eq=False)
class Fit(Start):
    shares: FloatArray  # each point's weight, shared out between the classes
    likelihood: FloatArray  # (bins,), the weighted sum of logarithms
    diffuse: FloatArray  # the same for class 0 alone


class CrossFit:
    def __init__(self, onsets: Onsets, progress: Progress) -> None:
        self.onsets, self._progress = onsets, progress
        self.whitener, self.points = onsets.directions()
        self.weights, self.channels = onsets.folded_weights(), onsets.spectra.shape[1]
        self.bands = Bands(onsets.hertz, _BANDS)
        self._diffuse = scipy.ndimage.uniform_filter1d(self.scatter(self.weights).sum(1), 31, axis=0)

    def scatter(self, weights: FloatArray) -> FloatArray:
        return weights @ self.points.mT

    def path_shares(self, paths: Paths) -> FloatArray:
        """The weights shared out by these direct paths alone, (bins, folds, paths, slots)."""
        densities = self._densities(self._closeness(self._anchors(paths)))
        shares = densities * (self.weights / densities.sum(2, keepdims=True))
        for _ in range(2):
            shares = densities * self._prior(self._activity(shares))
            shares *= self.weights / shares.sum(2, keepdims=True)
        return shares

    def from_paths(self, paths: Paths) -> Start:
        """A class for each."""
        scatters = self.scatter(np.concatenate([self.weights, self.path_shares(paths)], 2))
        even = np.full((_BANDS, *scatters.shape[1:3], self.weights.shape[3]), 1 / scatters.shape[2], np.float32)
        return Start(scatters, np.pad(self._anchors(paths), [(0, 0), (0, 0), (1, 0), (0, 0)]), even)

    def from_activity(self, fit: Fit, bands: slice) -> Start:
        """The same classes, known only by when they sound in these bands."""
        activity = fit.activity[bands].mean(0, keepdims=True) ** 2
        activity /= activity.sum(2, keepdims=True)
        return Start(self.scatter(activity * self.weights), np.zeros_like(fit.anchors), activity.repeat(_BANDS, 0))

    def fit(self, start: Start, rounds: int) -> Fit:
        scatters, activity = start.scatters, start.activity
        for _ in range(rounds):
            closeness = self._held_out(scatters, start.anchors)
            densities = self._densities(closeness)
            for _ in range(2):
                self._progress.check()
                shares = self._prior(activity)
                shares *= densities
                evidence = shares.sum(2, keepdims=True)
                shares *= self.weights / evidence
                activity = self._activity(shares)
            closeness *= shares  # Tyler's (1987) weights
            scatters, masses = self.scatter(closeness), shares.sum((1, 3), keepdims=True)
            scatters *= masses / (trace(scatters).sum(1, keepdims=True) + 1e-9)
        likelihood, diffuse = ((np.log(each) * self.weights).sum((1, 2, 3)) for each in (evidence, densities[:, :, :1]))
        return Fit(scatters, start.anchors, activity, shares, likelihood, diffuse)

    def losses(self, fit: Fit) -> FloatArray:
        """The likelihood (bins, classes) that would go with each class, before the others adapt."""
        kept = np.maximum(1 - fit.shares / (self.weights + 1e-9), 1e-5) / (1 - self._prior(fit.activity))
        return -(np.log(kept) @ self.weights.mT).sum((1, 3))

    def covariances(self, fit: Fit) -> ComplexArray:
        """Of the places, from all folds and as the channels hear them: (bins, places, channels, channels)."""
        whitened = unpack(self._steadied(fit.scatters.sum(1, keepdims=True), fit.anchors)[:, 0, 1:])
        colours = np.linalg.inv(self.whitener.astype(complex))[:, None]
        return conditioned(colours @ whitened @ adjoint(colours), 0)

    def scores(self, fit: Fit) -> FloatArray:
        """How well each class explains each slot, (folds, classes, slots): a weighted sum of log densities."""
        return (np.log(self._held_out(fit.scatters, fit.anchors)) * self.weights).sum(0)

    def _anchors(self, paths: Paths) -> FloatArray:
        return paths.covariances(self.onsets.hertz, self.whitener, _ECHO)[:, None]

    def _held_out(self, scatters: FloatArray, anchors: FloatArray) -> FloatArray:
        """The closeness of each fold's points to what the other folds taught."""
        return self._closeness(self._steadied(scatters.sum(1, keepdims=True) - scatters, anchors))

    def _steadied(self, scatters: FloatArray, anchors: FloatArray) -> FloatArray:
        """A bin with few points leans on its neighbours and on the direct path."""
        steadied = scatters + _NEIGHBOURS_WEIGHT * scipy.ndimage.uniform_filter1d(scatters, _NEIGHBOURS, axis=0)
        steadied[:, :, 0] = self._diffuse
        steadied[..., : self.channels] += (_LOADING + 1e-3 * trace(steadied)) / self.channels
        return steadied + _ANCHOR / self.channels**2 * anchors

    def _closeness(self, covariances: FloatArray) -> FloatArray:
        """1 / (z^H R^-1 z) with det R = 1. Its M-th power is the density."""
        self._progress.check()
        distances = unit_inverse(covariances / trace(covariances)) @ self.points
        return np.reciprocal(np.maximum(distances, 1e-3, out=distances), out=distances)

    def _densities(self, closeness: FloatArray) -> FloatArray:
        densities = closeness * closeness
        for _ in range(self.channels - 2):
            densities *= closeness
        return densities

    def _activity(self, shares: FloatArray) -> FloatArray:
        activity = self.bands.means(shares)
        activity += np.tensordot(self.bands.widths, activity, 1) + 1e-9
        return activity / activity.sum(2, keepdims=True)

    def _prior(self, activity: FloatArray) -> FloatArray:
        return self.bands.spread((1 - _LEAST_PRIOR) * activity + _LEAST_PRIOR / activity.shape[2])
