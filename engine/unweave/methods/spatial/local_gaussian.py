"""The local Gaussian model (after Vincent, Arberet and Gribonval, 2009).

Around each time-frequency point, only as many sources sound as there are channels. Every such subset
explains the point exactly; the estimate is their mean, weighted by likelihood.
"""

from itertools import combinations
from math import comb

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import smooth
from unweave.dsp.wiener.instantaneous import TINY, Mixing, chunks, power, product, wiener

_SHARPNESS = 3.0  # about how many independent points a neighbourhood holds
_MAX_SUBSETS = 70
_LEAST_VOLUME = 1e-4  # a flatter subset cannot be inverted
_CROSSING = 1e-4  # keeps the inverse finite where two paths meet
_REWEIGHTINGS = 5
_ALONE = 2e-3  # share of the power off a direction
_QUIET = 1e-7  # differences between powers below this say nothing


def _subsets(directions: FloatArray) -> IntArray:
    """Indices (subsets, channels) of the sources that can be inverted together; none if there are too many."""
    sources, channels = directions.shape[-2:]
    if not 1 < comb(sources, channels) <= _MAX_SUBSETS:
        return np.empty((0, channels), int)
    subsets = np.array(list(combinations(range(sources), channels)))
    volumes = abs(np.linalg.det(directions[..., subsets, :])).reshape(-1, len(subsets))
    return subsets[volumes.max(0) > _LEAST_VOLUME]


def _loudest_alone(x: FloatArray, directions: FloatArray, progress: Progress) -> FloatArray:
    """The most power that each source shows where it sounds alone.

    A partial that two sources share points between them. As a prior, this keeps it from a weak source that lies there.
    """
    total, loudest = smooth(power(x).sum(0)), np.zeros(directions.shape[-2], np.float32)
    audible = total > 1e-4 * total.mean()
    for source in range(len(loudest)):
        progress.check()
        along = smooth(power(product(directions[..., [source], :], x)[:, 0]))
        alone = along[audible & (total - along < _ALONE * total)]
        loudest[source] = np.quantile(alone, 0.998) if len(alone) > 20 else np.inf
    return loudest


def _unmixing(directions: FloatArray, moves: bool) -> FloatArray:
    """The inverses of mixing by (..., sources, channels)."""
    if not moves:
        return np.linalg.pinv(directions.mT, rcond=_LEAST_VOLUME / 10)
    guard = _CROSSING * np.eye(directions.shape[-2], dtype=np.float32)
    return np.linalg.solve(directions @ directions.mT + guard, directions)


def _subset_mean(x: FloatArray, mixing: Mixing, subsets: IntArray, progress: Progress) -> FloatArray:
    matrices = mixing.directions[..., subsets, :]
    unmix = _unmixing(matrices, mixing.moves).reshape(*matrices.shape[:-3], subsets.size, -1)

    def by_column(values: FloatArray) -> FloatArray:
        return np.broadcast_to(values, (x.shape[2], values.shape[-1])).T[..., None]

    # A guarded inverse explains only a part of the point, so a subset that has fallen flat is kept out.
    volumes = np.linalg.det(matrices) ** 2
    log_volume = by_column(np.log(volumes + mixing.moves * (_CROSSING / (volumes + 1e-12)) ** 2))
    floor = by_column(mixing.noise * (unmix**2).sum(-1))
    gather = np.eye(mixing.directions.shape[-2], dtype=np.float32)[:, subsets.ravel()]
    bins, loudest = x.shape[-1], _loudest_alone(x, mixing.directions, progress)[subsets.ravel(), None, None]
    mean = np.empty((2, len(gather), *x.shape[2:]), np.float32)
    for part in chunks(x.shape[2], min(subsets.size * bins // 4 + 1, 2**13), progress):
        around = slice(max(part.start - 1, 0), part.stop + 1)  # one more column on each side, for the smoothing
        inner = slice(part.start - around.start, part.stop - around.start)
        s = product(unmix[around] if mixing.moves else unmix, x[:, :, around])
        powers = smooth(power(s))[:, inner]
        cost = np.log((powers + floor[:, part]) * (1 + powers / loudest)).reshape(*subsets.shape, -1, bins).sum(1)
        cost += log_volume[:, part]
        weight = np.exp(np.maximum(_SHARPNESS * (cost.min(0) - cost), -30))
        weight /= weight.sum(0)
        weighted = s[:, :, inner].reshape(2, *subsets.shape, -1, bins) * weight[:, None]
        mean[:, :, part] = (gather @ weighted.reshape(2, subsets.size, -1)).reshape(2, len(gather), -1, bins)
    return mean


def _reweighted_mean(x: FloatArray, mixing: Mixing, passes: int, progress: Progress) -> FloatArray:
    """Reaches a sparse answer without listing subsets: variances and means are estimated from each other."""
    mean = product(_unmixing(mixing.directions, mixing.moves), x)
    for _ in range(passes):
        mean = wiener(x, smooth(power(mean)) + TINY, mixing, progress)
    return mean


def local_estimate(x: FloatArray, mixing: Mixing, progress: Progress, *, rough: bool = False) -> FloatArray:
    """Sources (2, sources, columns, bins) of the spectra x (2, channels, columns, bins)."""
    subsets = _subsets(mixing.directions)
    if len(np.unique(subsets)) < mixing.directions.shape[-2]:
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
