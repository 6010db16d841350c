"""Robust k-means on directions, where v and -v are the same. A distance is the squared sine of an angle."""

from collections.abc import Sequence

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.dsp.clustering import kmeans

_RANDOM_STARTS = 10
_CANDIDATES = 4  # drawn for each seed, of which the best is kept
_ITERATIONS = 4  # of reweighting, from each start
_FINE_ITERATIONS = 12  # more, from the best start
_MOST_POINTS = 4000  # only the heaviest are clustered
_SAME = np.sin(np.radians(0.05)) ** 2  # nearer than this, two directions are one
_SCALE = np.sin(np.radians(2.5)) ** 2  # modes within about this of a centroid belong to that source alone
_FINE_SCALE = np.sin(np.radians(1.0)) ** 2  # places centroids better, but would choose among starts worse


def cluster_directions(
    points: FloatArray, weights: FloatArray, count: int, progress: Progress, hints: Sequence[FloatArray] = ()
) -> FloatArray:
    """Centroids (count, channels) of unit `points` (points, channels): fewer only if the points allow no more.

    The papers use plain k-means. Here a distance d has the Cauchy loss log(1 + d / scale), minimised by iterative
    reweighting, so that modes shared by two sources, which lie between them, do not pull the centroids together.
    The best of several starts wins; each of `hints`, a set of at most `count` directions, is one more start.
    """
    heaviest = np.argsort(-weights, kind="stable")[:_MOST_POINTS]
    points, weights = points[heaviest], weights[heaviest]
    outers = _outer_products(points)
    generator = np.random.default_rng(0)

    def distances(centroids: FloatArray) -> FloatArray:
        """From each point to its nearest centroid."""
        return np.maximum(1 - (centroids @ points.T) ** 2, 0).min(0, initial=1)

    def losses(centroids: FloatArray) -> FloatArray:
        return weights * np.log1p(distances(centroids) / _SCALE)

    def best_of(choices: list[FloatArray]) -> FloatArray:
        return min(choices, key=lambda centroids: losses(centroids).sum())

    def seeded(seeds: FloatArray) -> FloatArray:
        """`seeds` filled up to `count` by greedy k-means++ (Arthur and Vassilvitskii, 2007)."""
        while len(seeds) < count:
            progress.check()
            odds = losses(seeds) * (distances(seeds) > _SAME)
            if not odds.any():
                break
            candidates = generator.choice(points, _CANDIDATES, p=odds / odds.sum())
            seeds = best_of([np.vstack([seeds, candidate]) for candidate in candidates])
        return seeds

    def refined(centroids: FloatArray, scale: float, iterations: int) -> FloatArray:
        """K-means on the outer products u u', which have no sign. A centroid is the principal axis of their mean."""
        for _ in range(iterations):
            progress.check()
            means, _ = kmeans(outers, _outer_products(centroids), weights=weights / (scale + distances(centroids)))
            matrices = means.reshape(len(means), points.shape[1], -1)
            centroids = unit_directions(np.linalg.eigh(matrices).eigenvectors[..., -1])
        return centroids

    starts = [*hints, *[points[:0]] * _RANDOM_STARTS]
    best = best_of([refined(seeded(start), _SCALE, _ITERATIONS) for start in starts])
    return refined(best, _FINE_SCALE, _FINE_ITERATIONS)


def nearest(points: FloatArray, centroids: FloatArray) -> IntArray:
    """The index of each point's centroid."""
    return abs(points @ centroids.T).argmax(1)


def _outer_products(directions: FloatArray) -> FloatArray:
    return np.einsum("pi,pj->pij", directions, directions).reshape(len(directions), -1)
