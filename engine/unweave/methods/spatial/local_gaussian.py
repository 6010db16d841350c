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
_MAX_SUBSETS = 70  # the cost grows with their number
_LEAST_DETERMINANT = 1e-4  # a subset with less cannot be inverted
_CROSSING = 1e-4  # regularisation that keeps the inverse finite where two paths meet
_REWEIGHTINGS = 5
_ALONE = 2e-3  # a source is alone where less than this share of the power lies off its direction
_QUIET = 1e-7  # differences between powers below this say nothing


def _subsets(directions: FloatArray) -> IntArray:
    """Indices (subsets, channels) of the sources that can be inverted together; none if there are too many."""
    sources, channels = directions.shape[-2:]
    if not 1 < comb(sources, channels) <= _MAX_SUBSETS:
        return np.empty((0, channels), int)
    subsets = np.array(list(combinations(range(sources), channels)))
    determinants = abs(np.linalg.det(directions[..., subsets, :])).reshape(-1, len(subsets))
    return subsets[determinants.max(0) > _LEAST_DETERMINANT]


def _loudest_alone(x: FloatArray, directions: FloatArray, progress: Progress) -> FloatArray:
    """The most power that each source shows where it sounds alone.

    A partial that two sources share seems to come from between them. This prior keeps it from a weak source there.
    """
    total = smooth(power(x).sum(0))
    loudest = np.zeros(directions.shape[-2], np.float32)
    audible = total > 1e-4 * total.mean()
    for source in range(len(loudest)):
        progress.check()
        along = smooth(power(product(directions[..., [source], :], x)[:, 0]))
        alone = along[audible & (total - along < _ALONE * total)]
        loudest[source] = np.quantile(alone, 0.998) if len(alone) > 20 else np.inf
    return loudest


def _unmixing(directions: FloatArray, moves: bool) -> FloatArray:
    """The unmixing matrices of `directions` (..., sources, channels), in the same shape."""
    if not moves:
        return np.linalg.pinv(directions.mT, rcond=_LEAST_DETERMINANT / 10)
    loading = _CROSSING * np.eye(directions.shape[-2], dtype=np.float32)
    return np.linalg.solve(directions @ directions.mT + loading, directions)


def _softmin(costs: FloatArray, sharpness: float = 1) -> FloatArray:
    """Weights that add up to 1 over the first axis, from negative log-likelihoods."""
    weights = np.exp(np.maximum(sharpness * (costs.min(0) - costs), -30))
    return weights / weights.sum(0)


def _subset_mean(
    x: FloatArray, mixing: Mixing, subsets: IntArray, loudest: FloatArray, progress: Progress
) -> FloatArray:
    """A subset's cost is the log of the product of its sources' local powers and its squared determinant."""
    frames, bins = x.shape[2:]
    sources = mixing.directions.shape[-2]
    matrices = mixing.directions[..., subsets, :]
    unmix = _unmixing(matrices, mixing.moves).reshape(*matrices.shape[:-3], subsets.size, -1)

    def by_frame(values: FloatArray) -> FloatArray:
        return np.broadcast_to(values, (frames, values.shape[-1])).T[..., None]

    # Where paths cross, the regularised inverse explains only a part of the point, so that subset is penalised.
    determinants = np.linalg.det(matrices) ** 2
    log_determinants = by_frame(np.log(determinants + mixing.moves * (_CROSSING / (determinants + 1e-12)) ** 2))
    floor = by_frame(mixing.noise * (unmix**2).sum(-1))
    gather = np.eye(sources, dtype=np.float32)[:, subsets.ravel()]
    loudest = loudest[subsets.ravel(), None, None]
    mean = np.empty((2, sources, frames, bins), np.float32)
    for part in chunks(frames, min(subsets.size * bins // 4 + 1, 2**13), progress):
        around = slice(max(part.start - 1, 0), part.stop + 1)  # one more frame on each side, for the smoothing
        inner = slice(part.start - around.start, part.stop - around.start)
        s = product(unmix[around] if mixing.moves else unmix, x[:, :, around])
        powers = smooth(power(s))[:, inner]
        costs = np.log((powers + floor[:, part]) * (1 + powers / loudest)).reshape(*subsets.shape, -1, bins).sum(1)
        weights = _softmin(costs + log_determinants[:, part], _SHARPNESS)
        weighted = s[:, :, inner].reshape(2, *subsets.shape, -1, bins) * weights[:, None]
        mean[:, :, part] = (gather @ weighted.reshape(2, subsets.size, -1)).reshape(2, sources, -1, bins)
    return mean


def local_estimate(
    x: FloatArray, mixing: Mixing, progress: Progress, *, rough: bool = False, is_local: bool = False
) -> FloatArray:
    """Sources (2, sources, frames, bins) of the spectra x (2, channels, frames, bins).

    If it is `rough` and `is_local`, each frame of the result depends on its two neighbours alone.
    """
    sources = mixing.directions.shape[-2]
    subsets = _subsets(mixing.directions)
    if len(np.unique(subsets)) == sources:
        loudest = np.full(sources, np.inf, np.float32) if is_local else _loudest_alone(x, mixing.directions, progress)
        return _subset_mean(x, mixing, subsets, loudest, progress)
    # Iterative reweighting finds a sparse answer without subsets: variances and means are estimated from each other.
    mean = product(_unmixing(mixing.directions, mixing.moves), x)
    for _ in range(1 if rough else _REWEIGHTINGS):
        mean = wiener(x, smooth(power(mean)) + TINY, mixing, progress)
    return mean


def sparsest_blend(estimates: list[FloatArray], progress: Progress) -> FloatArray:
    """Estimates (2, sources, frames, bins) of one mixture, weighted at each point by their local likelihood.

    A wrong estimate leaks one source into the others, which raises the product of their powers.
    """
    costs = []
    for estimate in estimates:
        progress.check()
        costs.append(smooth(np.log(smooth(power(estimate)) + _QUIET).sum(0)))
    blend = np.zeros_like(estimates[0])
    for weight, estimate in zip(_softmin(np.array(costs)), estimates, strict=True):
        progress.check()
        blend += weight * estimate
    return blend
