"""A cross-validated cACGMM: each fold of the onsets is scored by covariances that were fitted to the other folds.

A class that only fits chance gains nothing on points that it has not seen, and so shrinks. Class 0 is fixed: diffuse
sound, which takes noise and late echoes. The others are the sources. Arrays are (bins, folds, classes, slots or M * M).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.directions.places.onsets import Onsets
from unweave.analysis.directions.places.paths import DirectPaths
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.cacgmm import Bands, Observations, band_activity, band_tied_prior, normalised
from unweave.dsp.hermitian import pack, regularised, trace, transformed, unpack

_BANDS = 6  # that share mixture weights
_PRIOR_FLOOR = 1 / 99  # for all classes together, so that 1 % of the prior is uniform
_DIFFUSE_BINS = 31  # over which the covariance of class 0 is averaged
_ANCHOR_DIFFUSE = 0.3  # the power from everywhere, over the direct path's, in an anchor
_ANCHOR_WEIGHT = 8.0  # the pull of an anchor on a covariance; it counts as this many points over M
_LOADING = 1.0  # the pull of the identity, in points
_NEIGHBOUR_BINS = 9
_NEIGHBOUR_WEIGHT = 0.3  # of their mean, where the bin itself weighs 1


@dataclass(frozen=True, eq=False)
class Parameters:
    scatters: FloatArray  # each fold's weighted sums of z z^H
    anchors: FloatArray  # the covariances of the direct paths, or zeros; the same for all folds
    activity: FloatArray  # (bands, folds, classes, slots), see `band_activity`

    @property
    def count(self) -> int:
        """Of sources."""
        return self.scatters.shape[2] - 1


@dataclass(frozen=True, eq=False)
class Fit(Parameters):
    posteriors: FloatArray  # times each point's weight
    likelihood: FloatArray  # (bins,), the weighted held-out log-likelihood

    @property
    def total_likelihood(self) -> float:
        return float(self.likelihood.sum())


class CrossFit:
    def __init__(self, onsets: Onsets, progress: Progress) -> None:
        self.onsets = onsets
        self.weights = onsets.folded_weights()
        self._whitener, products = onsets.directions()
        self.observations = Observations(products, floor=1e-3)
        self._bands = Bands(onsets.hertz, _BANDS)
        self._progress = progress
        scatters = self.observations.scatter(self.weights)
        self._diffuse = scipy.ndimage.uniform_filter1d(scatters.sum(1), _DIFFUSE_BINS, axis=0)
        # (bins,), the log-likelihood with no source at all
        self.diffuse_likelihood = self._likelihood(self.observations.densities(self._held_out(scatters, 0)))

    def path_posteriors(self, paths: DirectPaths, known: Sequence[ComplexArray] = ()) -> FloatArray:
        """The weighted posteriors under these direct paths alone, with no diffuse class.

        The first paths give way to the covariances in `known`, each (bins, M, M).
        """
        covariances = self._anchors(paths)
        for source, each in enumerate(known):
            covariances[:, :, source] = self.whitened(each[:, None])
        densities = self.observations.densities(self._tyler_weights(covariances))
        return self._expectation(densities, self._activity(normalised(densities) * self.weights))[0]

    def from_paths(self, paths: DirectPaths, known: Sequence[ComplexArray] = ()) -> Parameters:
        """A start with a source for each path."""
        scatters = self.observations.scatter(np.concatenate([self.weights, self.path_posteriors(paths, known)], 2))
        uniform = normalised(np.ones((_BANDS, *scatters.shape[1:3], self.weights.shape[3]), np.float32))
        return Parameters(scatters, np.insert(self._anchors(paths), 0, 0, axis=2), uniform)

    def from_activity(self, fit: Fit, bands: slice) -> Parameters:
        """A start with the same classes, known only by when they sound in these bands."""
        activity = normalised(fit.activity[bands].mean(0, keepdims=True) ** 2)
        scatters = self.observations.scatter(activity * self.weights)
        return Parameters(scatters, np.zeros_like(fit.anchors), activity.repeat(_BANDS, 0))

    def fit(self, start: Parameters, iterations: int) -> Fit:
        """EM."""
        scatters, activity = start.scatters, start.activity
        for _ in range(iterations):
            tyler_weights = self._held_out(scatters, start.anchors)
            posteriors, evidence = self._expectation(self.observations.densities(tyler_weights), activity)
            activity = self._activity(posteriors)
            scatters = self.observations.update(posteriors, tyler_weights)
            # A class's trace is the weight of its points, which sets how much the regularisation matters.
            scatters *= posteriors.sum((1, 3), keepdims=True) / (trace(scatters).sum(1, keepdims=True) + 1e-9)
        return Fit(scatters, start.anchors, activity, posteriors, self._likelihood(evidence))

    def losses(self, fit: Fit) -> FloatArray:
        """The log-likelihood (bins, classes) that is lost without each class, before the others adapt."""
        remaining = np.maximum(1 - fit.posteriors / (self.weights + 1e-9), 1e-5) / (1 - self._prior(fit.activity))
        return -(np.log(remaining) @ self.weights.mT).sum((1, 3))

    def source_weights(self, fit: Fit) -> FloatArray:
        """(bins, sources, frames): each point's weight times its squared posterior, so that sure points count most."""
        return self.onsets.unfolded(fit.posteriors[:, :, 1:] ** 2 / (self.weights + 1e-9))

    def covariances(self, fit: Fit) -> ComplexArray:
        """Of the sources, from all folds and without whitening, at any scale: (bins, sources, M, M)."""
        whitened = unpack(self._regularised(fit.scatters.sum(1, keepdims=True), fit.anchors)[:, 0, 1:])
        return transformed(whitened, np.linalg.inv(self._whitener.astype(complex))[:, None])

    def whitened(self, covariances: ComplexArray) -> FloatArray:
        """The inverse of `covariances`, packed and with a mean eigenvalue of 1."""
        return regularised(pack(transformed(covariances, self._whitener[:, None])))

    def scores(self, fit: Fit) -> FloatArray:
        """How well each class explains each slot, (folds, classes, slots): the weighted log-density over M."""
        return (np.log(self._held_out(fit.scatters, fit.anchors)) * self.weights).sum(0)

    def _expectation(self, densities: FloatArray, activity: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Two E-steps, with the prior fitted anew between them: the weighted posteriors, and the mixture's density."""

        def step(activity: FloatArray) -> tuple[FloatArray, FloatArray]:
            self._progress.check()
            posteriors = self._prior(activity)
            posteriors *= densities
            evidence = posteriors.sum(2, keepdims=True)
            posteriors *= self.weights / evidence
            return posteriors, evidence

        return step(self._activity(step(activity)[0]))

    def _held_out(self, scatters: FloatArray, anchors: FloatArray | float) -> FloatArray:
        """The Tyler weights of each fold's points, under the covariances of the other folds."""
        return self._tyler_weights(self._regularised(scatters.sum(1, keepdims=True) - scatters, anchors))

    def _regularised(self, scatters: FloatArray, anchors: FloatArray | float) -> FloatArray:
        """Covariances in which a bin with few points leans on its neighbours and on the direct path."""
        channels = self.observations.channels
        covariances = scatters + _NEIGHBOUR_WEIGHT * scipy.ndimage.uniform_filter1d(scatters, _NEIGHBOUR_BINS, axis=0)
        covariances[:, :, 0] = self._diffuse
        covariances[..., :channels] += (_LOADING + 1e-3 * trace(covariances)) / channels
        return covariances + _ANCHOR_WEIGHT / channels**2 * anchors

    def _tyler_weights(self, covariances: FloatArray) -> FloatArray:
        self._progress.check()
        return self.observations.tyler_weights(covariances / trace(covariances))

    def _anchors(self, paths: DirectPaths) -> FloatArray:
        return paths.covariances(self.onsets.hertz, self._whitener, _ANCHOR_DIFFUSE)[:, None]

    def _activity(self, posteriors: FloatArray) -> FloatArray:
        return band_activity(posteriors, self._bands, self._bands.widths)

    def _prior(self, activity: FloatArray) -> FloatArray:
        return band_tied_prior(activity, self._bands, _PRIOR_FLOOR / activity.shape[2])

    def _likelihood(self, densities: FloatArray) -> FloatArray:
        return (np.log(densities) * self.weights).sum((1, 2, 3))
