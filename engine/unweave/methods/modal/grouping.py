"""Clustering directions, where v and -v are the same."""

from collections.abc import Sequence

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.dsp.clustering import kmeans

_STARTS = 10
_ROUNDS = 4  # of reweighting
_MOST_POINTS = 4000
_SAME = np.sin(np.radians(0.05)) ** 2  # nearer than this, two directions are one
_CORE = np.sin(np.radians(2.5)) ** 2  # modes within about this of a centroid belong to that source alone
_FINE_CORE = np.sin(np.radians(1.0)) ** 2  # places centroids better, but would choose them worse


def group_directions(
    points: FloatArray, weights: FloatArray, count: int, progress: Progress, hints: Sequence[FloatArray] = ()
) -> FloatArray:
    """At most `count` centroids of unit `points` (points, channels): fewer only if the points allow no more.

    The best of several runs of robust k-means. Each of `hints`, a set of at most `count` directions, starts one too.
    The cost of a squared sine d is log(1 + d / core), by reweighting, so that modes shared between two sources, which
    lie between them, do not pull the centroids together.
    """
    heaviest = np.argsort(-weights, kind="stable")[:_MOST_POINTS]
    points, weights = points[heaviest], weights[heaviest]
    generator, outers = np.random.default_rng(0), _outers(points)

    def settled(centroids: FloatArray, core: float, rounds: int) -> FloatArray:
        for _ in range(rounds):
            progress.check()
            centroids = _recentred(outers, weights / (core + _squared_sines(points, centroids).min(0)), centroids)
        return centroids

    seeds = [_seed(points, weights, count, given, generator, progress) for given in [*hints, *[points[:0]] * _STARTS]]
    runs = [settled(each, _CORE, _ROUNDS) for each in seeds]
    best = min(runs, key=lambda centroids: weights @ np.log1p(_squared_sines(points, centroids).min(0) / _CORE))
    return settled(best, _FINE_CORE, 3 * _ROUNDS)


def _recentred(outers: FloatArray, pulls: FloatArray, centroids: FloatArray) -> FloatArray:
    """K-means on the outer products u u', whose distance is the sine of the angle. A centroid is a principal axis."""
    centres = kmeans(outers, _outers(centroids), weights=pulls)[0]
    return unit_directions(np.linalg.eigh(centres.reshape(-1, *centroids.shape[1:] * 2)).eigenvectors[..., -1])


def _outers(directions: FloatArray) -> FloatArray:
    return np.einsum("pi,pj->pij", directions, directions).reshape(len(directions), -1)


def nearest(points: FloatArray, centroids: FloatArray) -> IntArray:
    """The index of each point's centroid."""
    return abs(points @ centroids.T).argmax(1)


def _squared_sines(points: FloatArray, centroids: FloatArray) -> FloatArray:
    return np.maximum(1 - (centroids @ points.T) ** 2, 0)


def _seed(
    points: FloatArray,
    weights: FloatArray,
    count: int,
    seeds: FloatArray,
    generator: np.random.Generator,
    progress: Progress,
) -> FloatArray:
    """`seeds` filled up to `count` by greedy k-means++ (Arthur and Vassilvitskii, 2007), under the robust cost."""
    while len(seeds) < count:
        progress.check()
        distances = _squared_sines(points, seeds).min(0, initial=1)
        costs = np.log1p(distances / _CORE)
        odds = weights * costs * (distances > _SAME)
        if not odds.any():
            break
        candidates = points[generator.choice(len(points), 4, p=odds / odds.sum())]
        left = np.minimum(costs, np.log1p(_squared_sines(points, candidates) / _CORE)) @ weights
        seeds = np.vstack([seeds, candidates[left.argmin()]])
    return seeds
