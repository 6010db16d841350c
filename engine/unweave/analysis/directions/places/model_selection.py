"""Source counting by held-out likelihood: backward elimination, then forward selection.

The delays propose too many sources, and the weakest is removed until each one adds enough likelihood. Then the segments
that are poorly explained, and alike in that, propose one more: a talker with another's delays still takes turns.
"""

from functools import reduce

import numpy as np
import scipy

from unweave.analysis.directions.places.crossfit import CrossFit, Fit, Parameters
from unweave.analysis.directions.places.onsets import FOLDS, RUN
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.cacgmm import normalised

_MOST_SOURCES = 16
_ITERATIONS = 4  # of EM
_FRESH_ITERATIONS = 6  # for a class that starts from its activity alone
_SEGMENT = RUN // 2  # frames

# What a source must add to the log-likelihood of the low bins, which are those that hold half of the onsets' weight.
_LEAST_GAIN = 100.0  # for each channel but the first, at the usual weight
_USUAL_WEIGHT = 6000.0  # about what ten seconds of speech weigh in the low bins
_LEAST_RELATIVE_GAIN = 0.35  # for each of its points, over the mean gain of all sources against diffuse sound alone
_SECOND_SOURCE_FACTOR = 2.0  # a second class can also gain by telling one talker's vowels from the consonants

# A room gives each position its own ripple across frequency. Two classes whose ripples correlate may be one talker,
# before and after a movement of the head.
_RIPPLE_HERTZ = 1200  # ripples are compared up to here
_RIPPLE_BINS = 15  # the ripple is what a moving average over so many bins leaves
_CHANCE_CORRELATION = 0.3  # above this, a source must add more likelihood
_CORRELATION_SCALE = 0.28  # this much further above, at least e times as much
_MERGE_CORRELATION = 0.5  # above this, a class that is removed leaves its points to the one that it resembles


class ModelSelection:
    """Fits of one recording with any number of sources. `best` has those that add enough, and at least one.

    What a source must add is scaled by `strictness`.
    """

    def __init__(self, mixture: CrossFit, start: Parameters, progress: Progress, strictness: float = 1.0) -> None:
        self._strictness = strictness
        self._mixture = mixture
        weights = np.cumsum(mixture.weights.sum((1, 2, 3)))
        self._low_bins = slice(1 + int(np.searchsorted(weights, weights[-1] / 2)))
        self._low_weight = float(weights[-1] / 2) + 1e-9
        self._ripple_bins = slice(max(_RIPPLE_BINS, int(np.searchsorted(mixture.onsets.hertz, _RIPPLE_HERTZ))))
        middle = mixture.observations.channels // 2  # ripples are read between the first channel and this one
        _, self._ripple_products = mixture.onsets.directions(self._ripple_bins, slice(0, middle + 1, middle))
        self._rejected: dict[int, tuple[float, Parameters]] = {}  # for each count, the likeliest that was pruned
        self.count_margins: dict[int, float] = {}  # for each count, the best margin that its weakest source has had

        self.best = self._pruned(mixture.fit(start, _ITERATIONS), 1)
        while (count := self.best.count) < _MOST_SOURCES:
            progress.report(1 - 0.8**count)
            tried = self._pruned(self._grown(self.best), count)
            if tried.count > count or tried.total_likelihood > self.best.total_likelihood:
                self.best = tried
            if tried.count == count:
                break

    def with_count(self, count: int) -> Fit:
        """The best fit with this many sources."""
        fit = self.best
        nearest = max((k for k in self._rejected if k <= count), default=0)
        if nearest > fit.count:
            fit = self._mixture.fit(self._rejected[nearest][1], 1)
        while fit.count != count:
            fit = self._grown(fit) if fit.count < count else self._shrunk(fit)[0]
        # A class may hold one source's low bins and another's high ones. Two channels need their delays to hold the
        # bins together; with more, the bins can restart from the activity in the low, the high or all bands.
        if self._mixture.observations.channels > 2 and count > 1:
            for bands in (slice(3), slice(3, None), slice(None)):
                restarted = self._mixture.fit(self._mixture.from_activity(fit, bands), _FRESH_ITERATIONS)
                if restarted.total_likelihood > fit.total_likelihood:
                    fit = restarted
        return fit

    def margins(self, fit: Fit) -> FloatArray:
        """The likelihood that each source adds, before the others adapt to its loss, over what it must add."""
        gains = self._mixture.losses(fit)[self._low_bins, 1:].sum(0)
        return gains / self._thresholds(fit, self._ripple_correlations(fit), self._masses(fit))

    def _pruned(self, fit: Fit, fewest: int) -> Fit:
        while fit.count > fewest:
            smaller, margin = self._shrunk(fit)
            if margin >= 1:
                break
            if fit.total_likelihood > self._rejected.get(fit.count, (-np.inf,))[0]:
                self._rejected[fit.count] = fit.total_likelihood, Parameters(fit.scatters, fit.anchors, fit.activity)
            fit = smaller
        return fit

    def _shrunk(self, fit: Fit) -> tuple[Fit, float]:
        """The fit without its weakest source, and that source's margin once the others have adapted."""
        correlations = self._ripple_correlations(fit)
        weakest = int(self.margins(fit).argmin())
        scatters = fit.scatters.copy()
        activity = fit.activity + 1e-3
        if correlations[weakest].max() > _MERGE_CORRELATION:
            for array in (scatters, activity):
                array[:, :, 1 + correlations[weakest].argmax()] += array[:, :, 1 + weakest]
        scatters, anchors, activity = (np.delete(each, 1 + weakest, 2) for each in (scatters, fit.anchors, activity))
        smaller = self._mixture.fit(Parameters(scatters, anchors, normalised(activity)), _ITERATIONS)

        gain = (fit.likelihood - smaller.likelihood)[self._low_bins].sum()
        # When a large class goes and a small one takes its points, it is the small one that was at stake.
        masses = self._masses(fit)
        others = np.delete(masses, weakest)
        taker = others[np.argmax(self._masses(smaller) - others)]
        margin = float(gain / self._thresholds(fit, correlations, np.minimum(masses, taker))[weakest])
        self.count_margins[fit.count] = max(margin, self.count_margins.get(fit.count, 0.0))
        return smaller, margin

    def _grown(self, fit: Fit) -> Fit:
        """The fit with one more source, started from the segments whose residuals are most alike."""
        leading = np.linalg.eigh(self._residual_similarities(fit)).eigenvectors[:, -1]
        if (leading**3).sum() < 0:  # the new source is the few segments that stand against the many
            leading = -leading
        seed = np.repeat((leading.clip(0) / max(leading.max(), 1e-9)) ** 2, _SEGMENT).reshape(1, FOLDS, 1, -1)
        share = np.broadcast_to(0.8 * seed + 0.01, fit.activity[:, :, :1].shape)
        start = Parameters(
            np.concatenate([fit.scatters, self._mixture.observations.scatter(seed * self._mixture.weights)], 2),
            np.insert(fit.anchors, 1 + fit.count, 0, axis=2),
            np.concatenate([fit.activity * (1 - share), share], 2),
        )
        return self._mixture.fit(start, _FRESH_ITERATIONS)

    def _residual_similarities(self, fit: Fit) -> FloatArray:
        """Cosines (segments, segments) between the sums of z z^H, less the mean of the classes that took the points."""
        observations = self._mixture.observations
        masses = fit.posteriors.sum((1, 3), keepdims=True)
        means = observations.scatter(fit.posteriors).sum(1, keepdims=True) / (masses + 1e-6)
        residuals = observations.products * self._mixture.weights - means.mT @ fit.posteriors
        starts = self._mixture.onsets.frames.ravel()[::_SEGMENT]
        sums = reduce(np.add, (residuals[..., k::_SEGMENT] for k in range(_SEGMENT)))
        rows = sums.transpose(1, 3, 0, 2).reshape(len(starts), -1)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9
        # Neighbours share a syllable and its echo, which says nothing of who speaks.
        return np.where(abs(starts[:, None] - starts) > RUN + 2, rows @ rows.T, 0)

    def _masses(self, fit: Fit) -> FloatArray:
        """The weight of each source's points in the low bins."""
        return fit.posteriors[self._low_bins].sum((0, 1, 3))[1:]

    def _thresholds(self, fit: Fit, correlations: FloatArray, masses: FloatArray) -> FloatArray:
        """The log-likelihood that each source must add."""
        # Chance grows as the root of the length; what sets one talker's sounds apart grows with the length itself.
        root = max(self._low_weight / _USUAL_WEIGHT, 0.5) ** 0.5
        penalties = np.expm1(((correlations.max(1) - _CHANCE_CORRELATION).clip(0) / _CORRELATION_SCALE) ** 2)
        least = _LEAST_GAIN * (self._mixture.observations.channels - 1) * root * (1 + penalties * max(root, 1))
        if fit.count == 2:
            least *= _SECOND_SOURCE_FACTOR
        mean_gain = (fit.likelihood - self._mixture.diffuse_likelihood)[self._low_bins].sum() / self._low_weight
        return np.maximum(self._strictness * least, _LEAST_RELATIVE_GAIN * mean_gain * masses)

    def _ripple_correlations(self, fit: Fit) -> FloatArray:
        """(sources, sources), with -1 on the diagonal."""
        weights = fit.posteriors[self._ripple_bins, :, 1:]
        weights = weights * (weights / (self._mixture.weights[self._ripple_bins] + 1e-9)) ** 2  # the surest points
        sums = weights @ self._ripple_products.mT
        masses = weights.sum(3, keepdims=True)
        smooth_sums, smooth_masses = (
            scipy.ndimage.uniform_filter1d(each.sum(1, keepdims=True), _RIPPLE_BINS, axis=0) for each in (sums, masses)
        )
        ripples = (sums - masses * smooth_sums / (abs(smooth_masses) + 1e-9)) / (masses.sum(1, keepdims=True) + 1)
        # Only products between different folds count, as their noise is independent.
        whole = np.einsum("bke,ble->kl", ripples.sum(1), ripples.sum(1))
        across = whole - np.einsum("bfke,bfle->kl", ripples, ripples)
        lengths = np.sqrt(np.maximum(across.diagonal(), 0.35 * whole.diagonal()) + 1e-9)
        return np.where(np.eye(len(whole)), -1, (across / np.outer(lengths, lengths)).clip(-1, 1))
