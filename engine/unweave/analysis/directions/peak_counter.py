"""The default counter for panned audio: peaks of the votes' density that pass a significance test."""

from math import erf, sqrt

import numpy as np

from unweave.analysis.directions.confidence import Cloud
from unweave.analysis.directions.peaks import CLOSEST, Votes, centre, find_peaks, significance
from unweave.analysis.directions.votes import cast_votes
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import direction_order, directions_from_angles
from unweave.core.values.margins import Margins, count_notices
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount

NO_DIRECTION = Notice("no-direction", "No distinct direction was found: the sound is diffuse, noisy or too short.")
IDENTICAL = Notice(
    "one-signal", "The channels carry the same signal, so there are no directions to tell sources apart by."
)

_LEAST_CONFIDENCE = 4.0
_CLEARLY_ALONE = 130.0  # a confidence that diffuse sound does not reach
_SATELLITE_REACH = np.radians(5)
_BROAD = np.radians(1.5)
_LEAST_SHARE = 1e-4
_STRICT, _LENIENT = 3.5, 1.0  # standard scores
_LATTICE_WIDTH, _FEWEST_ROUNDED = np.radians(0.7), 25
_PLAINLY_REAL = 8.0  # a score that no line of a lattice reaches
_CODER_AXES = directions_from_angles([0, 45, 90, 135])


def count(job: Job, progress: Progress) -> SourceCount:
    """The significant directions or, with N given, the N most significant."""
    peaks, scores = job.remember("scored peaks", lambda: _scored_peaks(job, progress))
    margins, wanted = _margins(scores), job.settings.sources
    significant = next((rank - 1 for rank, margin in margins.items() if margin < 1), len(scores))
    is_identical = _channels_are_identical(job)
    significant *= not is_identical
    kept = min(wanted or significant, len(peaks))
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
    """Directions and their standard scores, the highest score first."""
    cloud = cast_votes(job, progress.part(0, 0.8))
    cloud = _without_coder_spikes(cloud.take(np.flatnonzero(cloud.confidences > _LEAST_CONFIDENCE)))
    votes, scores = Votes.of(cloud), list[float]()
    with single_threaded_blas():
        peaks = np.reshape(find_peaks(votes, progress), (-1, job.recording.channels))
        for k, peak in enumerate(peaks):
            progress.check()
            higher = peaks[:k][np.array(scores) > _LENIENT]
            score = _score(cloud, votes, peak, higher)
            if score < _STRICT:
                # With few votes the highest point is that of one lucky vote, and the middle of them all is better.
                peak = centre(votes, peak, _BROAD)
                score = max(score, _score(cloud, votes, peak, higher))
            peaks[k] = centre(votes, peak) if score >= _STRICT else peak
            scores.append(score)
    scores = [
        0.0 if lattice else score for score, lattice in zip(scores, _on_lattice(cloud, peaks, scores), strict=True)
    ]
    order = np.argsort(-np.array(scores), kind="stable")
    repeats = np.triu(abs(peaks[order] @ peaks[order].T) > np.cos(CLOSEST), 1).any(0)
    return peaks[order[~repeats]], np.array(scores)[order[~repeats]]


def _score(cloud: Cloud, votes: Votes, peak: FloatArray, higher: FloatArray) -> float:
    room = np.arccos(abs(higher @ peak).max(initial=0).clip(max=1))
    # Coincidences with a strong source land just beside it, so a peak there needs more evidence.
    return min(significance(votes, peak, room) * min(room / _SATELLITE_REACH, 1) ** 1.5, _most_credible(cloud, peak))


def _most_credible(cloud: Cloud, peak: FloatArray) -> float:
    """A cap on the score: a source is sometimes clearly alone, and holds more than a trace of the energy."""
    own = (abs(cloud.directions @ peak) > np.cos(CLOSEST)) & (cloud.confidences > _CLEARLY_ALONE)
    moments = len(np.unique(np.round(8 * cloud.seconds[own])))  # one click fills every band
    return min(
        1.5 * sqrt(own.sum()),
        2 * sqrt(moments),
        _STRICT * sqrt(cloud.powers[own].sum() / cloud.powers.sum() / _LEAST_SHARE),
    )


def _on_lattice(cloud: Cloud, peaks: FloatArray, scores: list[float]) -> list[bool]:
    """A codec rounds quiet points to a few directions. Unlike a quiet source, those get no purer with level."""
    levels, trends = np.full((len(peaks), 3), np.nan), np.ones(len(peaks))
    clear = cloud.take(np.flatnonzero(cloud.confidences > _CLEARLY_ALONE))
    for k, peak in enumerate(peaks):
        if (own := abs(clear.directions @ peak) > np.cos(_LATTICE_WIDTH)).sum() >= _FEWEST_ROUNDED:
            powers, purities = np.log(clear.powers[own]), np.log(clear.confidences[own])
            levels[k] = *np.quantile(powers, [0.5, 0.9]), np.log(clear.powers[own].sum())
            trends[k] = np.cov(powers, purities)[0, 1] / (powers.std() * purities.std() + 1e-9)
    if np.isnan(plainest := levels[np.argsort(scores)[-3:]]).all():
        return [False] * len(peaks)
    usual, loudest, total = (levels < np.nanmedian(plainest, axis=0) - np.log([5, 30, 10])).T
    rounded = usual & (loudest | total) & (trends < 0.2) & (np.array(scores) < _PLAINLY_REAL)
    # A line or two are no lattice, and in a crowd real sources too are alone only where all are quiet.
    return (rounded & (rounded.sum() > 2 and np.count_nonzero(np.array(scores)[~rounded] > _STRICT) < 7)).tolist()


def _margins(scores: FloatArray) -> Margins:
    """Each of the falling `scores` over its bar.

    As in Benjamini and Hochberg (1995), the bar drops as discoveries add up: in a crowd, each source is seldom alone.
    It rises with the typical score, since with plenty of votes even coincidences add up.
    """
    return {
        rank: float(score / max(_LENIENT, min(5 / rank, 1) ** 1.5 * max(_STRICT, np.median(scores[:rank]) / 3.5)))
        for rank, score in enumerate(scores, 1)
    }


def _without_coder_spikes(cloud: Cloud) -> Cloud:
    """Stereo coders zero left, right, mid or side where it is faint, which looks like a source on that axis."""
    keep = np.ones(len(cloud.powers), bool)
    for cosines in abs(_CODER_AXES @ cloud.directions.T) if cloud.directions.shape[1] == 2 else []:
        if _is_coder_spike(cloud, cosines):
            keep &= (cosines < np.cos(np.radians(1.5))) | (cloud.powers > np.quantile(cloud.powers, 0.9))
    return cloud.take(np.flatnonzero(keep))


def _is_coder_spike(cloud: Cloud, cosines: FloatArray) -> bool:
    """Such a spike is drawn from a much stronger source close by. Unlike a source, it is no purer where it is loud."""
    clear, degrees = cloud.confidences > _CLEARLY_ALONE, np.degrees(np.arccos(np.minimum(cosines, 1)))
    on_axis, beside = clear & (degrees < 0.3), clear & (degrees > 2) & (degrees < 10)
    is_spike = on_axis.sum() > max(3, 0.4 * np.count_nonzero(clear & (degrees < 1.5)))
    if not is_spike or cloud.powers[beside].sum() < 3 * cloud.powers[on_axis].sum():
        return False
    levels, purities = np.log(cloud.powers[on_axis]), np.log(cloud.confidences[on_axis])
    return bool(np.cov(levels, purities)[0, 1] < 0.15 * levels.std() * purities.std())


def _channels_are_identical(job: Job) -> bool:
    samples = job.read(slice(None, None, max(1, job.recording.frames // 100_000)))
    return bool((samples - samples[:, :1]).var(0).max() < 1e-6)
