"""Peaks in a kernel density estimate of direction observations, and a test of whether one is more than chance.

Each small tile of the time-frequency plane gives one observation, its vote.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.confidence import (
    LocalDirections,
    affordable_pieces,
    angular_deviation,
    join_clouds,
    local_pca,
)
from unweave.analysis.job import Job
from unweave.analysis.sampling import describe_pans, varied_spans
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions

# Window lengths in milliseconds, each with a region's (frames, bins). These are about twice the size of DEMIX's, so
# fewer are confident by chance. They run along time where the window is short, and along frequency where it is long.
_REGIONS = ((16, (5, 3)), (32, (3, 3)), (64, (3, 3)), (64, (2, 5)), (128, (2, 5)), (256, (2, 5)))
_TILE_SECONDS = 0.125
_BAND_HERTZ = 25  # a tile's height at 0 Hz
_BAND_SHARE = 0.02  # of the frequency, by which that height grows
_QUIETEST = 1e-4  # power, relative to the recording's, of a region that may vote
_MOST_VOTES = 60_000
_SAMPLE_BUDGET = 8  # times as much of a long recording as DEMIX reads, which is the limit with many channels
_PIECES = 32  # of a long recording: 80 s, among which one piece of a brief source still stands out

CLOSEST = np.radians(2.0)  # peaks nearer than this are one
_NARROWEST_KERNEL = np.radians(0.25)
_TEST_WIDTHS = np.radians(0.1 * 1.6 ** np.arange(10))  # of the kernels with which significance is tried
_FLANK = 2.5  # kernel widths from the peak
_FULL_VOTE = 1e-2  # power; quieter votes count less, as that is where hum and coding noise are
_MOST_EXCESS = 1.5  # votes that one group can add, so that a hum or a shared partial cannot pass for a source
_GROUP_PERIODS = 2  # into which the recording is cut
_MOST_SEEDS = 600
_MOST_PEAKS = 64


@dataclass(frozen=True, eq=False)
class Votes:
    directions: FloatArray  # (votes, channels)
    deviations: FloatArray  # radians
    weights: FloatArray
    groups: IntArray  # votes of one band and period may share a cause; groups are taken to be independent

    @classmethod
    def of(cls, cloud: LocalDirections) -> "Votes":
        periods = (_GROUP_PERIODS * cloud.seconds / (cloud.seconds.max(initial=0) + 1e-3)).astype(int)
        return cls(
            unit_directions(cloud.directions),
            np.hypot(angular_deviation(cloud.confidences.astype(float)), np.radians(0.04)),
            np.sqrt(np.minimum(cloud.powers / _FULL_VOTE, 1)),
            _band_numbers(cloud.hertz) * _GROUP_PERIODS + periods,
        )


def cast_votes(job: Job, progress: Progress) -> LocalDirections:
    """Each tile's most confident region. Regions overlap many times over; tiles do not."""
    most = min(_PIECES, affordable_pieces(job.recording, _SAMPLE_BUDGET))
    spans = varied_spans(job, most, progress.part(0, 0.3), describe_pans)

    def vote(span: slice) -> LocalDirections:
        def best_at(region: tuple[int, tuple[int, int]]) -> LocalDirections:
            milliseconds, shape = region
            return _best_of_each_tile(local_pca(job, span, milliseconds, [shape], _QUIETEST))

        clouds = parallel_map(best_at, _REGIONS, progress, quiet=True)
        return _best_of_each_tile(join_clouds(clouds)).most_confident(_MOST_VOTES // len(spans))

    return job.remember("votes", lambda: join_clouds(parallel_map(vote, spans, progress.part(0.3, 1))))


def _best_of_each_tile(cloud: LocalDirections) -> LocalDirections:
    if not len(cloud.hertz):
        return cloud
    tiles = (cloud.seconds / _TILE_SECONDS).astype(int) * 512 + _band_numbers(cloud.hertz)
    tiles -= tiles.min()
    best = np.zeros(tiles.max() + 1, np.float32)
    np.maximum.at(best, tiles, cloud.confidences)
    rows = np.flatnonzero(cloud.confidences == best[tiles])
    return cloud.take(rows[np.unique(tiles[rows], return_index=True)[1]])


def _band_numbers(hertz: FloatArray) -> IntArray:
    return (np.log1p(hertz * (_BAND_SHARE / _BAND_HERTZ)) / _BAND_SHARE).astype(int)


def find_peaks(votes: Votes, progress: Progress) -> list[FloatArray]:
    """Local maxima of a density in which each vote is as wide as it is uncertain, highest first."""
    widths = np.maximum(votes.deviations, _NARROWEST_KERNEL)
    heights = votes.weights / widths / np.sqrt(np.bincount(votes.groups)[votes.groups])
    seeds = _seeds(votes)
    densities = []
    for seed in seeds:
        progress.check()
        densities.append(_gaussian(1 - (votes.directions @ seed) ** 2, widths) @ heights)
    seeds = seeds[np.argsort(densities, kind="stable")[::-1]]
    peaks: list[FloatArray] = []
    while len(seeds) and len(peaks) < _MOST_PEAKS:
        progress.check()
        peak = _mean_shift(votes, seeds[0], heights / widths**2, widths, iterations=8)
        seeds = seeds[(abs(seeds @ peak) < np.cos(CLOSEST)) & (abs(seeds @ seeds[0]) < np.cos(CLOSEST / 2))]
        if all(abs(peak @ other) < np.cos(CLOSEST) for other in peaks):
            peaks.append(peak)
    return peaks


def refine_peak(votes: Votes, peak: FloatArray, blur: float = 0.0) -> FloatArray:
    """A robust mean around `peak` that leans on the most precise votes, each widened by `blur` radians."""
    deviations = np.hypot(votes.deviations, blur)
    widths = np.minimum(2 * deviations + _TEST_WIDTHS[0], CLOSEST)
    return _mean_shift(votes, peak, votes.weights / deviations**2, widths, iterations=6)


def significance(votes: Votes, peak: FloatArray, clearance: float) -> float:
    """Standard deviations by which the votes at `peak` exceed those on its flanks, at the width that shows it best.

    With no source there, the density is smooth, so a group's excess is as likely negative as positive. The sum of the
    excesses over the root of their squares is then at most standard normal in its tail, whatever their sizes (a
    sign-flip test). `clearance` is the angle to the nearest higher peak, whose slope must not be taken for this one.
    """
    cosines = votes.directions @ peak
    squared_sines = 1 - cosines**2
    best = 0.0
    for width in _TEST_WIDTHS[clearance > _FLANK * _TEST_WIDTHS]:
        near = np.flatnonzero((votes.deviations <= width) & (squared_sines < (6 * width) ** 2))
        if len(near) < 5:
            continue
        # Mixtures of two sources lie on an arc between them, so with three channels or more the flanks are taken
        # along the ridge, where they are highest.
        offsets = votes.directions[near] * np.sign(cosines[near])[:, None] - np.outer(abs(cosines[near]), peak)
        along = offsets @ np.linalg.eigh(offsets.T @ offsets).eigenvectors[:, -1]
        kernels = (
            _gaussian(squared_sines[near] - 2 * along * at + at**2, width)
            for at in (-_FLANK * width, 0, _FLANK * width)
        )
        left, middle, right = (np.bincount(votes.groups[near], votes.weights[near] * kernel) for kernel in kernels)
        above_both = min(_standard_score(middle - left), _standard_score(middle - right))
        best = max(best, min(_standard_score(middle - (left + right) / 2), 1.5 * above_both))
    return best


def _mean_shift(votes: Votes, peak: FloatArray, weights: FloatArray, widths: FloatArray, iterations: int) -> FloatArray:
    """Mean shift (Fukunaga and Hostetler, 1975) on unit vectors of either sign. With no vote in reach, `peak` stays."""
    for _ in range(iterations):
        cosines = votes.directions @ peak
        pull = weights * _gaussian(1 - cosines**2, widths) * np.sign(cosines)
        peak = unit_directions(pull @ votes.directions + 1e-9 * peak)
    return peak


def _standard_score(excesses: FloatArray) -> float:
    excesses = excesses.clip(-_MOST_EXCESS, _MOST_EXCESS)
    return excesses.sum() / np.sqrt(excesses @ excesses + 1)


def _gaussian(squared_distances: FloatArray, widths: FloatArray | float) -> FloatArray:
    return np.exp(-np.minimum(squared_distances / (2 * widths**2), 30), dtype=np.float32)


def _seeds(votes: Votes) -> FloatArray:
    """The most precise vote of each half degree, so that a strong source cannot supply all the starting points."""
    directions = votes.directions[np.argsort(votes.deviations, kind="stable")]
    firsts = np.unique(np.round(120 * directions).astype(np.int16), axis=0, return_index=True)[1]
    return directions[np.sort(firsts)[:_MOST_SEEDS]]
