"""The `peaks` counter, the default for panned audio: peaks of the votes' density that pass a significance test."""

from math import erf, sqrt

import numpy as np

from unweave.analysis.directions.confidence import LocalDirections
from unweave.analysis.directions.peaks import CLOSEST, Votes, cast_votes, find_peaks, refine_peak, significance
from unweave.analysis.job import Job
from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, direction_order, directions_from_angles
from unweave.core.values.margins import Margins, count_notices
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount

NO_DIRECTION = Notice("no-direction", "No distinct direction was found: the sound is diffuse, noisy or too short.")
IDENTICAL = Notice(
    "one-signal", "The channels carry the same signal, so there are no directions to tell sources apart by."
)

_LEAST_CONFIDENCE = 4.0  # of a vote
_CLEARLY_ALONE = 130.0  # a confidence that diffuse sound does not reach
_SATELLITE_REACH = np.radians(5)  # overlaps with a strong source land this near it, so a peak there needs more evidence
_WEAK_PEAK_BLUR = np.radians(1.5)
_LEAST_SHARE = 1e-4  # of the votes' power, that a source must hold
_STRICT = 3.5  # the standard score that the first few sources need
_LENIENT = 1.0  # the score that a source needs even in a crowd
_LATTICE_WIDTH = np.radians(0.7)  # of one direction to which a codec rounds
_FEWEST_ROUNDED = 25  # votes, to tell such a direction by
_SURELY_REAL = 8.0  # a score that no such direction reaches
_CODEC_AXES = directions_from_angles([0, 45, 90, 135])  # left, mid, right and side


def count(job: Job, progress: Progress) -> SourceCount:
    """The significant directions or, with N given, the N most significant."""
    peaks, scores = job.remember("scored peaks", lambda: _scored_peaks(job, progress))
    margins = _margins(scores)
    is_identical = _channels_are_identical(job)
    significant = 0 if is_identical else next((rank - 1 for rank in margins if margins[rank] < 1), len(scores))
    kept = min(job.settings.sources or significant, len(peaks))
    order = direction_order(peaks[:kept])
    progress.report(1)
    return SourceCount(
        method="peaks",
        directions=peaks[order],
        confidences=np.array([erf(max(score - 0.5, 0) / sqrt(2)) for score in scores[order]]),
        rejected=peaks[kept:][scores[kept:] > 0],
        notices=count_notices(significant, kept, "directions", IDENTICAL if is_identical else NO_DIRECTION),
        margins=margins,
    )


def _scored_peaks(job: Job, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Directions (peaks, channels) and their standard scores, the highest score first."""
    cloud = cast_votes(job, progress.part(0, 0.8))
    cloud = _without_codec_spikes(cloud.take(cloud.confidences > _LEAST_CONFIDENCE))
    clear = cloud.take(cloud.confidences > _CLEARLY_ALONE)
    votes = Votes.of(cloud)

    def score(peak: FloatArray, higher: FloatArray) -> float:
        clearance = np.arccos(abs(higher @ peak).max(initial=0).clip(max=1))
        discount = min(clearance / _SATELLITE_REACH, 1) ** 1.5
        return min(discount * significance(votes, peak, clearance), _score_cap(clear, peak, cloud.powers.sum()))

    with single_threaded_blas():
        peaks = np.reshape(find_peaks(votes, progress), (-1, job.recording.channels))
        scores = np.zeros(len(peaks))
        for k, peak in enumerate(peaks):
            progress.check()
            higher = peaks[scores > _LENIENT]
            scores[k] = score(peak, higher)
            if scores[k] < _STRICT:
                # With few votes the highest point is that of one lucky vote, and the middle of them all is better.
                peak = refine_peak(votes, peak, _WEAK_PEAK_BLUR)
                scores[k] = max(scores[k], score(peak, higher))
            peaks[k] = refine_peak(votes, peak) if scores[k] >= _STRICT else peak
    scores[_on_lattice(clear, peaks, scores)] = 0
    order = np.argsort(-scores, kind="stable")
    repeats = np.triu(abs(peaks[order] @ peaks[order].T) > np.cos(CLOSEST), 1).any(0)
    return peaks[order[~repeats]], scores[order[~repeats]]


def _score_cap(clear: LocalDirections, peak: FloatArray, total_power: float) -> float:
    """A source is clearly alone in several tiles, at several moments, and holds more than a trace of the power."""
    own = abs(clear.directions @ peak) > np.cos(CLOSEST)
    moments = len(np.unique(np.round(8 * clear.seconds[own])))  # one click fills every band
    share = clear.powers[own].sum() / total_power
    return min(1.5 * sqrt(own.sum()), 2 * sqrt(moments), _STRICT * sqrt(share / _LEAST_SHARE))


def _margins(scores: FloatArray) -> Margins:
    """Each of the falling `scores` over its threshold.

    As in Benjamini and Hochberg (1995), the threshold drops as discoveries add up: in a crowd, each source is seldom
    alone. It rises with the typical score, since with plenty of votes even coincidences add up.
    """
    return {
        rank: float(score / max(_LENIENT, min(5 / rank, 1) ** 1.5 * max(_STRICT, np.median(scores[:rank]) / 3.5)))
        for rank, score in enumerate(scores, 1)
    }


def _on_lattice(clear: LocalDirections, peaks: FloatArray, scores: FloatArray) -> BoolArray:
    """A codec rounds quiet points to a few directions. Unlike a quiet source, those get no purer with level."""
    levels = np.full((len(peaks), 3), np.nan)  # logs of the median, the upper decile and the sum of the powers
    correlations = np.ones(len(peaks))
    for k, peak in enumerate(peaks):
        own = abs(clear.directions @ peak) > np.cos(_LATTICE_WIDTH)
        if own.sum() >= _FEWEST_ROUNDED:
            powers, purities = np.log([clear.powers[own], clear.confidences[own]])
            levels[k] = *np.quantile(powers, [0.5, 0.9]), np.log(clear.powers[own].sum())
            correlations[k] = np.cov(powers, purities)[0, 1] / (powers.std() * purities.std() + 1e-9)
    surest = levels[np.argsort(scores)[-3:]]
    if np.isnan(surest).all():
        return np.zeros(len(peaks), bool)
    low_median, low_decile, low_sum = (levels < np.nanmedian(surest, axis=0) - np.log([5, 30, 10])).T
    rounded = low_median & (low_decile | low_sum) & (correlations < 0.2) & (scores < _SURELY_REAL)
    # One or two such directions are no lattice, and in a crowd real sources too are alone only where all are quiet.
    return rounded & (rounded.sum() > 2) & ((scores[~rounded] > _STRICT).sum() < 7)


def _without_codec_spikes(cloud: LocalDirections) -> LocalDirections:
    """Stereo codecs zero left, right, mid or side where it is faint, which looks like a source on that axis.

    Such a spike is drawn from a much stronger source close by. Unlike a source, it is no purer where it is loud.
    """
    if cloud.directions.shape[1] != 2:
        return cloud
    clear = cloud.confidences > _CLEARLY_ALONE
    keep = np.ones_like(clear)
    for degrees in degrees_between(_CODEC_AXES, cloud.directions):
        near = degrees < 1.5
        on_axis = clear & (degrees < 0.3)
        beside = clear & (degrees > 2) & (degrees < 10)
        is_sharp = on_axis.sum() > max(3, 0.4 * (clear & near).sum())
        if is_sharp and cloud.powers[beside].sum() >= 3 * cloud.powers[on_axis].sum():
            powers, purities = np.log([cloud.powers[on_axis], cloud.confidences[on_axis]])
            if np.cov(powers, purities)[0, 1] < 0.15 * powers.std() * purities.std():
                keep &= ~near | (cloud.powers > np.quantile(cloud.powers, 0.9))
    return cloud.take(keep)


def _channels_are_identical(job: Job) -> bool:
    samples = job.read(slice(None, None, max(1, job.recording.frames // 100_000)))
    return (samples - samples[:, :1]).var(0).max() < 1e-6
