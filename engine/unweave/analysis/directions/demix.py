"""DEMIX and DEMIXN: counting and locating sources (Arberet, Gribonval and Bimbot, 2006, section 3).

Distances are angles between unit vectors, which is the paper's algorithm in stereo and its stated extension beyond.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.confidence import REGION_SAMPLES, angular_deviation, direction_cloud
from unweave.analysis.job import Job
from unweave.core.arrays import BoolArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.directions import direction_order, unit_directions
from unweave.core.values.results import SourceCount

QUANTILE = 2.33  # q1 and q2
_DEFLATION = 1 + QUANTILE * np.sqrt(4 / (REGION_SAMPLES - 1))  # equation 7
_LEAST_CONFIDENCE = 2.0  # equation 6 diverges as the deflated confidence nears 1
_MOST_POINTS = 30_000  # the rest weigh nothing in equation 2
_MOST_CLUSTERS = 200
_FEWEST_TILES = 3
_SATELLITE_SHARE = 0.1


@dataclass(frozen=True)
class _Points:
    """In falling order of confidence."""

    directions: FloatArray
    deviations: FloatArray
    tiles: IntArray

    def close_to(self, centre: FloatArray, deviation: float) -> BoolArray:
        """Equation 8."""
        return _radians_between(self.directions, centre) <= QUANTILE * (self.deviations + deviation)


def count(job: Job, progress: Progress) -> SourceCount:
    """DEMIX, or DEMIXN when the number of sources is given."""
    cloud = direction_cloud(job, progress.part(0, 0.8)).most_confident(_MOST_POINTS)
    deflated = cloud.confidences.astype(np.float64) / _DEFLATION
    usable = deflated > _LEAST_CONFIDENCE
    tiles = cloud.tiles()[usable]
    points = _Points(unit_directions(cloud.directions[usable]), angular_deviation(deflated[usable]), tiles)
    seeds, members = _create_clusters(points, progress)
    centroids, deviations, support = _estimate_directions(points, points.directions[seeds], members)
    kept = _eliminate(centroids, deviations, support)
    if wanted := job.settings.sources:
        reserves = [int(k) for k in np.argsort(deviations, kind="stable") if k not in kept and support[k]]
        kept = (kept + reserves)[:wanted]
    members = np.array([points.close_to(centroids[k], deviations[k]) for k in kept], bool)
    directions, deviations, _ = _estimate_directions(points, centroids[kept], members)
    order = direction_order(directions)
    progress.report(1)
    return SourceCount(
        method="demix",
        directions=directions[order],
        confidences=1 / (1 + np.degrees(deviations[order])),
        rejected=np.delete(centroids, kept, axis=0),
    )


def _radians_between(directions: FloatArray, centre: FloatArray) -> FloatArray:
    return np.arccos(np.minimum(abs(directions @ centre), 1))


def _create_clusters(points: _Points, progress: Progress) -> tuple[list[int], BoolArray]:
    """Step 1: each cluster's seed, and its members as a row of flags. Clusters may intersect."""
    seeds: list[int] = []
    members, left = [], np.ones(len(points.deviations), bool)
    while left.any() and len(seeds) < _MOST_CLUSTERS:
        progress.check()
        seeds.append(seed := int(left.argmax()))
        members.append(points.close_to(points.directions[seed], points.deviations[seed]))
        left &= ~members[-1]
    return seeds, np.array(members, bool).reshape(len(seeds), len(left))


def _estimate_directions(
    points: _Points, centres: FloatArray, members: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Step 2: each cluster's centroid (equation 2), its standard deviation, and the tiles that its points span.

    The paper does not say which points are unbiased. Here a point belongs to the first cluster that holds it, the one
    with the most confident seed, and it is unbiased if it is more confident than every point that this cluster
    shares with an earlier one. Cutting by confidence, not by angle, leaves both flanks alike.
    """
    centroids, deviations, support = centres.copy(), np.full(len(centres), np.inf), np.zeros(len(centres))
    taken = np.zeros(len(points.deviations), bool)
    for k, member in enumerate(members):
        shared = member & taken
        unbiased = np.flatnonzero(member[: shared.argmax()] if shared.any() else member)
        taken |= member
        if len(unbiased):
            directions, weights = points.directions[unbiased], points.deviations[unbiased] ** -2
            centroids[k] = unit_directions((weights * np.sign(directions @ centres[k])) @ directions)
            deviations[k], support[k] = weights.sum() ** -0.5, len(np.unique(points.tiles[unbiased]))
    return centroids, deviations, support


def _eliminate(centroids: FloatArray, deviations: FloatArray, support: FloatArray) -> list[int]:
    """Step 3: the clusters that stand, most precise first."""
    kept: list[int] = []
    for k in np.argsort(deviations, kind="stable"):
        distances = _radians_between(centroids[kept], centroids[k])
        # Equation 3 prints a variance where a standard deviation is meant.
        if (distances <= QUANTILE * deviations[k]).any():
            continue
        # Equation 3 assumes independent points. Two sources that hold one frequency make hundreds of points from
        # one coincidence, and so a very confident satellite: a cluster must also rest on enough tiles.
        if support[k] >= min(max(_FEWEST_TILES, _SATELLITE_SHARE * support.max()), support.max()):
            kept.append(int(k))
    return kept
