"""Peaks in the density of votes, and a test of whether one is more than chance."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.confidence import Cloud, angular_deviation
from unweave.analysis.directions.votes import band_numbers
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions

CLOSEST = np.radians(2.0)  # peaks nearer than this are one
_NARROWEST = np.radians(0.25)
_WIDTHS = np.radians(0.1 * 1.6 ** np.arange(10))
_FLANK = 2.5  # widths from the peak
_FULL_VOTE = 1e-2  # quieter votes count less: that is where hum and coding noise are
_MOST_SAY = 1.5  # votes of one group
_GROUP_PERIODS = 2
_MOST_SEEDS, _MOST_PEAKS = 600, 64


@dataclass(frozen=True, eq=False)
class Votes:
    directions: FloatArray
    deviations: FloatArray  # radians
    weights: FloatArray
    groups: IntArray  # votes of one band and period may share a cause; groups are taken to be independent

    @classmethod
    def of(cls, cloud: Cloud) -> "Votes":
        periods = (_GROUP_PERIODS * cloud.seconds / (cloud.seconds.max(initial=0) + 1e-3)).astype(np.int64)
        return cls(
            unit_directions(cloud.directions),
            np.hypot(angular_deviation(cloud.confidences.astype(np.float64)), np.radians(0.04)),
            np.sqrt(np.minimum(cloud.powers / _FULL_VOTE, 1)),
            band_numbers(cloud.hertz) * _GROUP_PERIODS + periods,
        )


def find_peaks(votes: Votes, progress: Progress) -> list[FloatArray]:
    """Local maxima of a density in which each vote is as wide as it is uncertain, highest first."""
    widths = np.maximum(votes.deviations, _NARROWEST)
    heights = votes.weights / widths / np.sqrt(np.bincount(votes.groups)[votes.groups])
    seeds, densities = _seeds(votes), []
    for seed in seeds:
        progress.check()
        densities.append(_bell(1 - (votes.directions @ seed) ** 2, widths) @ heights)
    seeds = seeds[np.argsort(densities, kind="stable")[::-1]]
    peaks: list[FloatArray] = []
    while len(seeds) and len(peaks) < _MOST_PEAKS:
        progress.check()
        peak = seeds[0]
        for _ in range(8):  # mean shift
            cosines = votes.directions @ peak
            pull = heights / widths**2 * _bell(1 - cosines**2, widths)
            peak = unit_directions((pull * np.sign(cosines)) @ votes.directions)
        seeds = seeds[(abs(seeds @ peak) < np.cos(CLOSEST)) & (abs(seeds @ seeds[0]) < np.cos(CLOSEST / 2))]
        if all(abs(peak @ other) < np.cos(CLOSEST) for other in peaks):
            peaks.append(peak)
    return peaks


def centre(votes: Votes, peak: FloatArray, blur: float = 0.0) -> FloatArray:
    """`peak` placed more exactly, by a robust mean that leans on the most precise votes, each widened by `blur`."""
    deviations = np.hypot(votes.deviations, blur)
    precisions = votes.weights / deviations**2
    for _ in range(6):
        cosines = votes.directions @ peak
        pull = precisions * _bell(1 - cosines**2, np.minimum(2 * deviations + _WIDTHS[0], CLOSEST))
        peak = unit_directions((pull * np.sign(cosines)) @ votes.directions + 1e-9 * peak)
    return peak


def significance(votes: Votes, peak: FloatArray, room: float) -> float:
    """Standard deviations by which the votes at `peak` exceed those on its flanks, at the width that shows it best.

    With no source there, the density is smooth, so a group's excess is as likely negative as positive. The sum of the
    excesses over the root of their squares is then at most standard normal in its tail, whatever their sizes (a
    sign-flip test). `room` is the angle to the nearest higher peak, whose slope must not be taken for this one.
    """
    cosines = votes.directions @ peak
    squared_sines, best = 1 - cosines**2, 0.0
    for width in _WIDTHS[room > _FLANK * _WIDTHS]:
        near = np.flatnonzero((votes.deviations <= width) & (squared_sines < (6 * width) ** 2))
        if len(near) < 5:
            continue
        # Mixtures of two sources lie on an arc between them, so with three channels or more the flanks are taken
        # along the ridge, where they are highest.
        offsets = votes.directions[near] * np.sign(cosines[near])[:, None] - np.outer(abs(cosines[near]), peak)
        along = offsets @ np.linalg.eigh(offsets.T @ offsets).eigenvectors[:, -1]
        left, middle, right = (
            np.bincount(
                votes.groups[near], votes.weights[near] * _bell(squared_sines[near] - 2 * along * at + at**2, width)
            )
            for at in (-_FLANK * width, 0, _FLANK * width)
        )
        above_both = min(_standard_score(middle - left), _standard_score(middle - right))
        best = max(best, min(_standard_score(middle - (left + right) / 2), 1.5 * above_both))
    return best


def _standard_score(excesses: FloatArray) -> float:
    excesses = excesses.clip(-_MOST_SAY, _MOST_SAY)
    return float(excesses.sum() / np.sqrt(excesses @ excesses + 1))


def _bell(squared_distances: FloatArray, widths: FloatArray | float) -> FloatArray:
    return np.exp(-np.minimum(squared_distances / (2 * widths**2), 30), dtype=np.float32)


def _seeds(votes: Votes) -> FloatArray:
    """The most precise vote of each half degree, so that a strong source cannot take all the places."""
    directions = votes.directions[np.argsort(votes.deviations, kind="stable")]
    firsts = np.unique(np.round(120 * directions).astype(np.int16), axis=0, return_index=True)[1]
    return directions[np.sort(firsts)[:_MOST_SEEDS]]
