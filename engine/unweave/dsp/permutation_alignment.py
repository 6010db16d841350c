"""Permutation alignment: giving the sources the same order in every bin, after each bin was separated by itself."""

from itertools import combinations

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.dsp.cacgmm import Bands

_BAND_COUNTS = (2, 6, 16)  # of each pass, from coarse to fine
_MASK_WEIGHT = 0.5  # the squares of the two weights add up to 1
_LEVEL_WEIGHT = 0.87
_INERTIA = 0.04  # the correlation that a source must gain to leave its place in the order


def permutation_alignment(masks: FloatArray, weights: FloatArray, power: FloatArray, hertz: FloatArray) -> IntArray:
    """The order (bins, sources) in which each bin's `masks` (bins, sources, frames) correlate best with other bins'.

    After Sawada, Araki and Makino (2011), with a centroid for each band, and swaps of pairs in place of a search over
    all orders. We also correlate the sources' levels, as masks say little in a bin that one source has to itself.
    `weights` says how far each point counts, and `power` is the mixture's; both are (bins, 1, frames).
    """
    shares = (masks - masks.mean(2, keepdims=True)) * weights
    levels = np.sqrt(masks * np.sqrt(power))
    features = np.concatenate([_MASK_WEIGHT * _standardised(shares), _LEVEL_WEIGHT * _standardised(levels)], 2)
    bins = np.arange(len(masks))
    sources = masks.shape[1]
    order = np.tile(np.arange(sources), (len(bins), 1))
    for count in _BAND_COUNTS:
        bands = Bands(hertz, count)
        means = bands.means(features[bins[:, None], order])
        centroids = bands.spread(_standardised(means) + _standardised(means.mean(0))) / 2
        scores = centroids @ features.mT + _INERTIA * np.eye(sources)
        for i, j in combinations(range(sources), 2):
            kept = scores[bins, i, order[:, i]] + scores[bins, j, order[:, j]]
            swapped = scores[bins, i, order[:, j]] + scores[bins, j, order[:, i]]
            order[np.ix_(swapped > kept, [i, j])] = order[np.ix_(swapped > kept, [j, i])]
    return order


def _standardised(values: FloatArray) -> FloatArray:
    """Of zero mean and unit length along the last axis, so that inner products are correlations."""
    centred = values - values.mean(-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-6)
