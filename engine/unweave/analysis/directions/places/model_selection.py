"""Counting the places in a room, by what each adds to the held-out likelihood.

Delays propose too many classes, and the weakest goes until all that are left earn their place. Then the moments that
are poorly explained, and alike in that, propose one more: a talker with another's delays still takes turns.
"""

from functools import reduce

import numpy as np
import scipy

from unweave.analysis.directions.places.crossfit import CrossFit, Fit, Start
from unweave.analysis.directions.places.onsets import FOLDS, RUN
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

MOST_PLACES = 16
_ROUNDS = 4
_SEGMENT = RUN // 2  # columns
_RIPPLE_HERTZ, _RIPPLE_BINS = 1200, 15

# A place must add this much likelihood, for each channel but the first, in the lower half of the evidence.
_LEAST_GAIN, _USUAL_WEIGHT = 100.0, 6000.0  # the second is about what ten seconds of speech weigh there
_LEAST_OWN = 0.35  # its gain for each of its own points, over the mean of all places against none
# Far more if the room ripples it like another: it may be the same talker, after a movement of the head.
_CHANCE_LIKENESS, _LIKENESS_SCALE = 0.3, 0.28
_HEIR_LIKENESS = 0.5  # from here, a class that goes leaves its points to its like
_FIRST_SPLIT = 2.0  # a second class can also gain by telling one talker's vowels from the consonants


class ModelSelection:
    """Fits of one recording with any number of places. `best` has those that earn their keep, and at least one."""

    def __init__(self, mixture: CrossFit, start: Start, progress: Progress) -> None:
        self._mixture, onsets = mixture, mixture.onsets
        weights = np.cumsum(mixture.weights.sum((1, 2, 3)))
        self._low = slice(1 + int(np.searchsorted(weights, weights[-1] / 2)))
        self._weight = float(weights[-1] / 2) + 1e-9
        self._ripple_bins = slice(max(_RIPPLE_BINS, int(np.searchsorted(onsets.hertz, _RIPPLE_HERTZ))))
        pair = slice(0, 1 + mixture.channels // 2, mixture.channels // 2)
        self._pair = onsets.directions(self._ripple_bins, pair)[1]
        self._spare: dict[int, tuple[float, Start]] = {}  # the likeliest of each count that was turned down
        self.weighed: dict[int, float] = {}  # the best margin that each count has had
        self.best = self._prune(mixture.fit(start, _ROUNDS), 1)
        while (count := self.best.count) < MOST_PLACES:
            progress.report(1 - 0.8**count)
            tried = self._prune(self._grown(self.best), count)
            if tried.count > count or tried.likelihood.sum() > self.best.likelihood.sum():
                self.best = tried
            if tried.count == count:
                break

    def with_count(self, count: int) -> Fit:
        """The best fit with this many places."""
        fit = self.best
        if count > fit.count and (nearest := max((k for k in self._spare if k <= count), default=0)) > fit.count:
            fit = self._mixture.fit(self._spare[nearest][1], 1)
        while fit.count != count:
            fit = self._grown(fit) if fit.count < count else self._shrunk(fit)[0]
        # A class may hold one source's low bins and another's high ones. Two channels need their delays to hold
        # the bins together; more can start each bin anew from who sounds when.
        for bands in (slice(3), slice(3, None), slice(None)) if self._mixture.channels > 2 and count > 1 else ():
            anew = self._mixture.fit(self._mixture.from_activity(fit, bands), _ROUNDS + 2)
            fit = max(fit, anew, key=lambda each: each.likelihood.sum())
        return fit

    def margins(self, fit: Fit) -> FloatArray:
        """Each place's evidence over what it needs, before the others adapt to its loss."""
        return self._mixture.losses(fit)[self._low, 1:].sum(0) / self._needs(
            fit, self._likeness(fit), self._masses(fit)
        )

    def _grown(self, fit: Fit) -> Fit:
        """With one more class, started from the segments whose unexplained directions are most alike."""
        mixture = self._mixture
        means = mixture.scatter(fit.shares).sum(1, keepdims=True) / (fit.shares.sum((1, 3), keepdims=True) + 1e-6)
        likeness = _segment_likeness(mixture.points * mixture.weights - means.mT @ fit.shares, mixture)
        lead = np.linalg.eigh(likeness).eigenvectors[:, -1]
        lead *= -1 if (lead**3).sum() < 0 else 1  # the few against the many
        seed = np.repeat((lead.clip(0) / max(lead.max(), 1e-9)) ** 2, _SEGMENT).reshape(1, FOLDS, 1, -1)
        share = np.broadcast_to(0.8 * seed + 0.01, fit.activity[:, :, :1].shape)
        start = Start(
            np.concatenate([fit.scatters, mixture.scatter(seed * mixture.weights)], 2),
            np.concatenate([fit.anchors, fit.anchors[:, :, :1]], 2),
            np.concatenate([fit.activity * (1 - share), share], 2),
        )
        return mixture.fit(start, _ROUNDS + 2)

    def _shrunk(self, fit: Fit) -> tuple[Fit, bool]:
        """Without its weakest place, and whether that was needed."""
        likeness, weakest = self._likeness(fit), int(self.margins(fit).argmin())
        scatters, activity = fit.scatters.copy(), fit.activity + 1e-3
        if likeness[weakest].max() > _HEIR_LIKENESS:
            for array in (scatters, activity):
                array[:, :, 1 + likeness[weakest].argmax()] += array[:, :, 1 + weakest]
        scatters, anchors, activity = (np.delete(each, 1 + weakest, 2) for each in (scatters, fit.anchors, activity))
        smaller = self._mixture.fit(Start(scatters, anchors, activity / activity.sum(2, keepdims=True)), _ROUNDS)
        gain = (fit.likelihood - smaller.likelihood)[self._low].sum()
        # When a large class goes and a small one takes its points, it is the small one that was at stake.
        masses, others = self._masses(fit), np.delete(self._masses(fit), weakest)
        heir = others[np.argmax(self._masses(smaller) - others)]
        margin = float(gain / self._needs(fit, likeness, np.minimum(masses, heir))[weakest])
        self.weighed[fit.count] = max(margin, self.weighed.get(fit.count, 0.0))
        return smaller, margin >= 1

    def _prune(self, fit: Fit, fewest: int) -> Fit:
        while fit.count > fewest:
            smaller, needed = self._shrunk(fit)
            if needed:
                break
            if (merit := float(fit.likelihood.sum())) > self._spare.get(fit.count, (-np.inf,))[0]:
                self._spare[fit.count] = merit, Start(fit.scatters, fit.anchors, fit.activity)
            fit = smaller
        return fit

    def _masses(self, fit: Fit) -> FloatArray:
        return fit.shares[self._low].sum((0, 1, 3))[1:]

    def _needs(self, fit: Fit, likeness: FloatArray, masses: FloatArray) -> FloatArray:
        """The likelihood that each place must add, for points of this weight."""
        # Chance grows as the root of the length; what sets one talker's sounds apart grows with the length itself.
        root = max(self._weight / _USUAL_WEIGHT, 0.5) ** 0.5
        doubts = np.expm1(((likeness.max(1) - _CHANCE_LIKENESS).clip(0) / _LIKENESS_SCALE) ** 2)
        least = _LEAST_GAIN * (self._mixture.channels - 1) * root * (1 + doubts * max(root, 1))
        usual = (fit.likelihood - fit.diffuse)[self._low].sum() / self._weight
        return np.maximum(least * (_FIRST_SPLIT if fit.count == 2 else 1), _LEAST_OWN * usual * masses)

    def _likeness(self, fit: Fit) -> FloatArray:
        """The correlation (places, places) between the ripples of their directions across frequency; -1 with itself."""
        shares = fit.shares[self._ripple_bins, :, 1:]
        shares = shares * (shares / (self._mixture.weights[self._ripple_bins] + 1e-9)) ** 2
        sums, masses = shares @ self._pair.mT, shares.sum(3, keepdims=True)
        trend, mass = (
            scipy.ndimage.uniform_filter1d(each.sum(1, keepdims=True), _RIPPLE_BINS, axis=0) for each in (sums, masses)
        )
        ripples = (sums - masses * trend / (abs(mass) + 1e-9)) / (masses.sum(1, keepdims=True) + 1)
        whole = np.einsum("fke,fle->kl", ripples.sum(1), ripples.sum(1))
        across = whole - np.einsum("fjke,fjle->kl", ripples, ripples)  # a fold shares its chance with no other
        lengths = np.sqrt(np.maximum(across.diagonal(), 0.35 * whole.diagonal()) + 1e-9)
        return np.where(np.eye(len(whole)), -1, (across / np.outer(lengths, lengths)).clip(-1, 1))


def _segment_likeness(deviations: FloatArray, mixture: CrossFit) -> FloatArray:
    """Cosines between the sums of `deviations` (bins, folds, entries, slots) over eighths of a second.

    Neighbours share a syllable and its echo, which says nothing of who speaks; they are left out.
    """
    sums = reduce(np.add, (deviations[..., k::_SEGMENT] for k in range(_SEGMENT))).transpose(1, 3, 0, 2)
    rows = sums.reshape(mixture.onsets.columns.size // _SEGMENT, -1)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9
    columns = mixture.onsets.columns.ravel()[::_SEGMENT]
    return np.where(abs(columns[:, None] - columns) > RUN + 2, rows @ rows.T, 0)
