"""The local Gaussian model (after Vincent, Arberet and Gribonval, 2009).

Around each time-frequency point, only as many sources sound as there are channels. Every such subset
explains the point exactly; the estimate is their mean, weighted by likelihood.
"""

from itertools import combinations
from math import comb

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.panned.wiener import TINY, Mixing, chunks, power, wiener

_SHARPNESS = 3.0  # about how many independent points a neighbourhood holds
_MAX_SUBSETS = 70
_LEAST_VOLUME = 1e-4  # a flatter subset cannot be inverted
_REWEIGHTINGS = 5
_ALONE = 2e-3  # share of the power off a direction
_QUIET = 1e-7  # differences between powers below this say nothing


def smooth(powers: FloatArray) -> FloatArray:
    """A weighted mean over 3 x 3 points of (..., columns, bins)."""
    across = powers * np.float32(2)
    across[..., 1:] += powers[..., :-1]
    across[..., :-1] += powers[..., 1:]
    along = across * np.float32(2)
    along[..., 1:, :] += across[..., :-1, :]
    along[..., :-1, :] += across[..., 1:, :]
    along *= np.float32(1 / 16)
    return along


def _subsets(directions: FloatArray) -> IntArray:
    """Indices (subsets, channels) of the sources that can be inverted together; none if there are too many."""
    sources, channels = directions.shape
    if not 1 < comb(sources, channels) <= _MAX_SUBSETS:
        return np.empty((0, channels), int)
    subsets = np.array(list(combinations(range(sources), channels)))
    return subsets[abs(np.linalg.det(directions[subsets])) > _LEAST_VOLUME]


def _loudest_alone(x: FloatArray, directions: FloatArray, progress: Progress) -> FloatArray:
    """The most power that each source shows where it sounds alone.

    A partial that two sources share points between them. As a prior, this keeps it from a weak source that lies there.
    """
    total, loudest = smooth(power(x).sum(0)), np.zeros(len(directions), np.float32)
    audible = total > 1e-4 * total.mean()
    for source, direction in enumerate(directions):
        progress.check()
        along = smooth(power(np.einsum("c,pctf->ptf", direction, x)))
        alone = along[audible & (total - along < _ALONE * total)]
        loudest[source] = np.quantile(alone, 0.998) if len(alone) > 20 else np.inf
    return loudest


def _subset_mean(x: FloatArray, mixing: Mixing, subsets: IntArray, progress: Progress) -> FloatArray:
    matrices = mixing.directions[subsets]
    unmix = np.linalg.inv(matrices).transpose(0, 2, 1).reshape(subsets.size, -1)
    log_volume = 2 * np.log(abs(np.linalg.det(matrices)))[:, None, None]
    floor = mixing.noise * (unmix**2).sum(1)[:, None, None]
    gather = np.eye(len(mixing.directions), dtype=np.float32)[:, subsets.ravel()]
    bins, loudest = x.shape[-1], _loudest_alone(x, mixing.directions, progress)[subsets.ravel(), None, None]
    mean = np.empty((2, len(gather), *x.shape[2:]), np.float32)
    for part in chunks(x.shape[2], min(subsets.size * bins // 4 + 1, 2**13), progress):
        start = max(part.start - 1, 0)  # one more column on each side, for the smoothing
        inner = slice(part.start - start, part.stop - start)
        s = (unmix @ x[:, :, start : part.stop + 1].reshape(*x.shape[:2], -1)).reshape(2, subsets.size, -1, bins)
        powers = smooth(power(s))[:, inner]
        cost = np.log((powers + floor) * (1 + powers / loudest)).reshape(*subsets.shape, -1, bins).sum(1) + log_volume
        weight = np.exp(np.maximum(_SHARPNESS * (cost.min(0) - cost), -30))
        weight /= weight.sum(0)
        weighted = s[:, :, inner].reshape(2, *subsets.shape, -1, bins) * weight[:, None]
        mean[:, :, part] = (gather @ weighted.reshape(2, subsets.size, -1)).reshape(2, len(gather), -1, bins)
    return mean


def _reweighted_mean(x: FloatArray, mixing: Mixing, passes: int, progress: Progress) -> FloatArray:
    """Reaches a sparse answer without listing subsets: variances and means are estimated from each other."""
    a = mixing.directions
    inverse = np.linalg.pinv(a.T, rcond=_LEAST_VOLUME)
    mean = (inverse @ x.reshape(*x.shape[:2], -1)).reshape(2, len(a), *x.shape[2:])
    for _ in range(passes):
        mean = wiener(x, smooth(power(mean)) + TINY, mixing, progress)
    return mean


def local_estimate(x: FloatArray, mixing: Mixing, progress: Progress, *, rough: bool = False) -> FloatArray:
    """Sources (2, sources, columns, bins) of the spectra x (2, channels, columns, bins)."""
    subsets = _subsets(mixing.directions)
    if len(np.unique(subsets)) < len(mixing.directions):
        return _reweighted_mean(x, mixing, 1 if rough else _REWEIGHTINGS, progress)
    return _subset_mean(x, mixing, subsets, progress)


def sparsest_blend(estimates: list[FloatArray], progress: Progress) -> FloatArray:
    """Estimates (2, sources, columns, bins) of one mixture, weighted at each point by their local likelihood.

    A wrong estimate leaks one source into the others, which raises the product of their powers.
    """
    costs = []
    for estimate in estimates:
        progress.check()
        costs.append(smooth(np.log(smooth(power(estimate)) + _QUIET).sum(0)))
    weights = np.exp(np.maximum(np.min(costs, axis=0) - costs, -30))
    weights /= weights.sum(0)
    blend = np.zeros_like(estimates[0])
    for weight, estimate in zip(weights, estimates, strict=True):
        progress.check()
        blend += weight * estimate
    return blend
