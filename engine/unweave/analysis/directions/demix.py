"""DEMIX and DEMIXN: counting and locating sources (Arberet, Gribonval and Bimbot, 2006, section 3).

Distances are angles between unit vectors, which is the paper's algorithm in stereo and its stated extension beyond.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.confidence import REGION_SAMPLES, angular_deviation, local_directions
from unweave.analysis.job import Job
from unweave.core.arrays import BoolArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, direction_order, unit_directions
from unweave.core.values.results import SourceCount

_QUANTILE = 2.33  # the paper's q1 and q2: 99 % of a normal distribution lies below it
_DEFLATION = 1 + _QUANTILE * np.sqrt(4 / (REGION_SAMPLES - 1))  # equation 7
_LEAST_CONFIDENCE = 2.0  # equation 6 diverges as the deflated confidence nears 1
_MOST_POINTS = 30_000  # the rest weigh nothing in equation 2
_MOST_CLUSTERS = 200
_FEWEST_TILES = 3  # that a cluster rests on
_SATELLITE_SHARE = 0.1  # of the largest cluster's tiles: one with fewer is a satellite


@dataclass(frozen=True)
class _Points:
    """Of the direction-confidence scatter plot, in falling order of confidence."""

    directions: FloatArray  # (points, channels)
    deviations: FloatArray  # degrees
    tiles: IntArray  # points within one semitone and half second share a number

    def close_to(self, centre: FloatArray, deviation: float) -> BoolArray:
        """Equation 8."""
        return degrees_between(self.directions, centre) <= _QUANTILE * (self.deviations + deviation)


def count(job: Job, progress: Progress) -> SourceCount:
    """DEMIX, or DEMIXN when the number of sources is given."""
    cloud = local_directions(job, progress.part(0, 0.8)).most_confident(_MOST_POINTS)
    deflated = cloud.confidences.astype(float) / _DEFLATION
    usable = deflated > _LEAST_CONFIDENCE
    tiles = (2 * cloud.seconds).astype(int) * 256 + (12 * np.log2(cloud.hertz)).astype(int)
    degrees = np.degrees(angular_deviation(deflated[usable]))
    points = _Points(unit_directions(cloud.directions[usable]), degrees, tiles[usable])
    centroids, deviations, support = _estimate_directions(points, *_create_clusters(points, progress))
    kept = _eliminate_clusters(centroids, deviations, support)
    if wanted := job.settings.sources:
        reserves = [k for k in np.argsort(deviations, kind="stable") if k not in kept and support[k]]
        kept = (kept + reserves)[:wanted]
    members = [points.close_to(centroids[k], deviations[k]) for k in kept]
    directions, deviations, _ = _estimate_directions(points, centroids[kept], members)
    order = direction_order(directions)
    progress.report(1)
    return SourceCount(
        method="demix",
        directions=directions[order],
        confidences=1 / (1 + deviations[order]),
        rejected=np.delete(centroids, kept, axis=0),
    )


def _create_clusters(points: _Points, progress: Progress) -> tuple[FloatArray, list[BoolArray]]:
    """Step 1: each cluster's seed direction, and which points it holds. Clusters may intersect."""
    seeds: list[int] = []
    members = []
    remaining = np.ones(len(points.tiles), bool)
    while remaining.any() and len(seeds) < _MOST_CLUSTERS:
        progress.check()
        seed = int(remaining.argmax())
        seeds.append(seed)
        members.append(points.close_to(points.directions[seed], points.deviations[seed]))
        remaining &= ~members[-1]
    return points.directions[seeds], members


def _estimate_directions(
    points: _Points, seeds: FloatArray, members: list[BoolArray]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Step 2: each cluster's centroid (equation 2), its standard deviation, and how many tiles its points span.

    The paper does not say which points are unbiased. Here a point belongs to the first cluster that holds it, the one
    with the most confident seed, and it is unbiased if it is more confident than every point that this cluster
    shares with an earlier one. Cutting by confidence, not by angle, leaves both flanks alike.
    """
    centroids = seeds.copy()
    deviations = np.full(len(seeds), np.inf)
    support = np.zeros(len(seeds))
    taken = np.zeros(len(points.tiles), bool)
    for k, member in enumerate(members):
        shared = member & taken
        unbiased = np.flatnonzero(member[: shared.argmax()] if shared.any() else member)
        taken |= member
        if len(unbiased):
            directions = points.directions[unbiased]
            weights = points.deviations[unbiased] ** -2
            centroids[k] = unit_directions((weights * np.sign(directions @ seeds[k])) @ directions)
            deviations[k] = weights.sum() ** -0.5
            support[k] = len(np.unique(points.tiles[unbiased]))
    return centroids, deviations, support


def _eliminate_clusters(centroids: FloatArray, deviations: FloatArray, support: FloatArray) -> list[int]:
    """Step 3: the significant clusters, most precise first."""
    # Equation 3 assumes independent points. Two sources that hold one frequency make hundreds of points from
    # one coincidence, and so a very confident satellite: a cluster must also rest on enough tiles.
    largest = support.max(initial=0)
    enough = min(max(_FEWEST_TILES, _SATELLITE_SHARE * largest), largest)
    kept: list[int] = []
    for k in np.argsort(deviations, kind="stable"):
        # Equation 3 prints a variance where a standard deviation is meant.
        if support[k] >= enough and all(degrees_between(centroids[kept], centroids[k]) > _QUANTILE * deviations[k]):
            kept.append(k)
    return kept
