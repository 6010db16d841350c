"""K-means and ELBG on stereo angles: the baselines of Arberet, Gribonval and Bimbot (2006).

Angles wrap at 180 degrees. On a circle every cell is a run of the sorted points, so running sums give
its mean and distortion at once, and an iteration of ELBG costs next to nothing however many points there are.
"""

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp import clustering

_PERIOD = 180.0
_MOST_ITERATIONS = 200
_TOLERANCE = 1e-4  # relative fall in distortion
_LOCAL_ITERATIONS = 2


class Angles:
    """Points on the half turn, in degrees, unrolled over three turns so that no cell meets a seam."""

    def __init__(self, degrees: FloatArray) -> None:
        self.points = np.sort(np.asarray(degrees, np.float64) % _PERIOD)
        self.line = np.r_[self.points - _PERIOD, self.points, self.points + _PERIOD]
        self._sums = np.zeros((len(self.line) + 1, 3))
        for power in range(3):
            np.cumsum(self.line**power, out=self._sums[1:, power])

    def edges(self, centres: FloatArray) -> IntArray:
        """Where in `line` the cell of each sorted centre begins, and where the last ends."""
        ring = np.concatenate([centres[-1:] - _PERIOD, centres, centres[:1] + _PERIOD])
        return self.line.searchsorted((ring[:-1] + ring[1:]) / 2)

    def moments(self, edges: IntArray) -> FloatArray:
        """The number, sum and sum of squares of the points between consecutive edges: (cells, 3)."""
        return self._sums[edges[1:]] - self._sums[edges[:-1]]


def kmeans(angles: Angles, start: FloatArray, progress: Progress) -> FloatArray:
    """Scikit-learn's, from the centres `start`; sorted degrees from 0 to 180.

    Doubling an angle puts it on a circle, where it has no seam. Points within a hundredth of a degree are pooled.
    """
    progress.check()
    degrees, counts = np.unique(angles.points.round(2), return_counts=True)
    points, seeds = (np.c_[np.cos(np.radians(2 * each)), np.sin(np.radians(2 * each))] for each in (degrees, start))
    centres = clustering.kmeans(points, seeds, weights=counts)[0]
    return np.sort(np.degrees(np.arctan2(centres[:, 1], centres[:, 0])) / 2 % _PERIOD)


def elbg(angles: Angles, start: FloatArray, rng: np.random.Generator, progress: Progress) -> FloatArray:
    """The enhanced LBG algorithm (Patané and Russo, 2001): k-means that moves idle centres to crowded cells."""
    centres = np.sort(start % _PERIOD)
    previous = np.inf
    for _ in range(_MOST_ITERATIONS):
        progress.check()
        edges = angles.edges(centres)
        moments = angles.moments(edges)
        total = _distortions(moments, centres).sum()
        if previous - total <= _TOLERANCE * total:
            break
        centres = _means(moments, centres)
        previous = total
        centres = np.sort(_shift_centres(angles, centres, edges, rng) % _PERIOD)
    return centres


def _shift_centres(angles: Angles, centres: FloatArray, edges: IntArray, rng: np.random.Generator) -> FloatArray:
    """The ELBG block: each centre of less than mean distortion tries to leave, and split a cell of more.

    Its own cell joins the nearest centre's. The shift stands if the three cells' distortion falls.
    """
    moments = angles.moments(edges)
    centres = centres.copy()
    distortions = _distortions(moments, centres)
    counts = moments[:, 0]
    crowded = distortions > max(distortions.mean(), 0)
    free = np.ones(len(centres), bool)
    for idle in np.flatnonzero(distortions < distortions.mean()):
        offsets = (centres - centres[idle] + _PERIOD / 2) % _PERIOD - _PERIOD / 2
        offsets[idle] = np.inf
        heir = abs(offsets).argmin()
        odds = distortions * (crowded & free)
        odds[heir] = 0
        if not (free[idle] and free[heir] and odds.any()):
            continue
        target = odds.cumsum().searchsorted(rng.random() * odds.sum(), side="right")
        halves, split_distortion = _split(angles, edges[target], edges[target + 1])
        share = counts[idle] / max(counts[idle] + counts[heir], 1)
        merging_cost = share * counts[heir] * offsets[heir] ** 2
        if split_distortion + merging_cost < distortions[target]:
            centres[heir] -= share * offsets[heir]
            centres[[idle, target]] = halves
            free[[idle, heir, target]] = False  # their moments are out of date until the next partition
    return centres


def _split(angles: Angles, first: int, end: int) -> tuple[FloatArray, float]:
    """Two centres for one cell, started a quarter of the way in from its ends, and their distortion."""
    low, high = angles.line[first], angles.line[end - 1]
    halves = low + (high - low) * np.array([0.25, 0.75])
    for _ in range(_LOCAL_ITERATIONS):
        middle = min(max(angles.line.searchsorted(halves.sum() / 2), first), end)
        moments = angles.moments(np.array([first, middle, end]))
        halves = _means(moments, halves)
    return halves, float(_distortions(moments, halves).sum())


def _means(moments: FloatArray, centres: FloatArray) -> FloatArray:
    """An empty cell keeps its centre."""
    return np.divide(moments[:, 1], moments[:, 0], out=centres.astype(np.float64), where=moments[:, 0] > 0)


def _distortions(moments: FloatArray, centres: FloatArray) -> FloatArray:
    return np.maximum(moments[:, 2] - 2 * centres * moments[:, 1] + centres**2 * moments[:, 0], 0)
