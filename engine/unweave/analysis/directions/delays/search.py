"""Greedy selection of the sources of microphone audio.

Each block of time proposes the delays and gains that suit it best. A proposal is a source if there are other blocks
that it explains better than the sources found so far. An echo never does: its direct sound is there too, and stronger.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from unweave.analysis.directions.delays.cues import Cues, pair_cues, sampled_spectra, split_channels
from unweave.analysis.directions.delays.paths import DirectPath, fit_path, phase_agreement, refine_path
from unweave.analysis.directions.delays.twins import twin_blocks
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress

_MOST_SOURCES = 16
_FEWEST_QUICK = 6  # candidates that a quick search finds before it may stop
_BLOCK_PROPOSALS = 100  # for stereo; half as many with more channels
_POOLED_PROPOSALS = 3  # for each source
_POOLED_BLOCKS = 8  # that refine a pooled proposal
_REFIT_BLOCKS = 24  # that refine a chosen proposal
_LEAST_SCORE = 4.5  # of a source, roughly in standard deviations
_LEAST_BEST_SCORE = 7.0  # higher, as the first source has only chance to beat
_LEAST_SHARE = 0.1  # of the best score
_LONG_DELAY = 1e-3  # seconds; two sources seldom share a longer one
_SAME_DELAY = 5e-5  # seconds
_EMPTY_DELAYS = (-0.027, 0.023, 0.029)  # seconds; beyond any source's, so they measure chance
_FAINTEST_GAIN = 0.02  # below this a channel does not hear the source, and its delay means nothing

Source = list[DirectPath]  # one for each pair of channels


@dataclass(frozen=True, eq=False)
class Candidates:
    """Possible sources in the order found, the best first."""

    delays: FloatArray  # (candidates, channels), seconds after channel 1
    gains: FloatArray  # (candidates, channels), not normalised
    scores: FloatArray  # how clearly each wins blocks from those before it, roughly in standard deviations

    @property
    def bar(self) -> float:
        """The score that makes a candidate a source."""
        return _threshold(self.scores)


def find_candidates(job: Job, progress: Progress, *, quick: bool = False) -> Candidates:
    """Cached, and the same whatever N is. If `quick`, it stops soon after the last that may be a source."""

    def compute() -> Candidates:
        spectra, hertz = sampled_spectra(job, progress, quick=quick)
        reference, others = split_channels(spectra)
        pairs = []
        for channel in others:
            progress.check()
            pairs.append(pair_cues(spectra[reference], spectra[channel], hertz))
        with single_threaded_blas():
            sources, scores = _select(pairs, _FEWEST_QUICK if quick else _MOST_SOURCES, progress)
            threshold = _threshold(scores)
            is_lone = sum(score >= threshold for score in scores) == 1
            if is_lone and (twins := twin_blocks(pairs[0], sources[0][0].delay)) is not None:
                sources[:1] = [_refit(pairs, sources[0], blocks, progress) for blocks in twins]
                scores.insert(1, 2 * threshold)
        delays, angles = np.reshape(sources, (-1, len(pairs), 2)).transpose(2, 0, 1)
        gains = np.insert(np.tan(angles) * [cues.scale for cues in pairs], reference, 1, axis=1)
        heard = abs(gains) > _FAINTEST_GAIN * abs(gains).max(1, keepdims=True)
        delays = np.insert(delays, reference, 0, axis=1) * (heard & heard[:, [reference]])
        return Candidates(delays - delays[:, :1], gains, np.array(scores))

    return job.remember(("delay candidates", quick), compute)


def _threshold(scores: ArrayLike) -> float:
    best = float(np.max(scores, initial=0))
    return max(_LEAST_SCORE, _LEAST_SHARE * best) if best >= _LEAST_BEST_SCORE else _LEAST_BEST_SCORE


def _select(pairs: list[Cues], fewest: int, progress: Progress) -> tuple[list[Source], list[float]]:
    """Sources and their scores. Each is the proposal that most improves on the best fit of each block so far."""
    proposals, fits = _block_proposals(pairs, progress.part(0, 0.5))
    best_fit = np.median([_fit(pairs, [DirectPath(delay)] * len(pairs), progress) for delay in _EMPTY_DELAYS], axis=0)
    unexplained = pairs[0].weights
    sources: list[Source] = []
    scores: list[float] = []
    for found in range(_MOST_SOURCES):
        is_promising = found < 2 or max(scores[-2:]) > _LEAST_SCORE
        if not proposals or (found >= fewest and not is_promising):
            break
        progress.report(0.5 + 0.5 * found / _MOST_SOURCES)
        if is_promising:
            pooled = _pooled_proposals(pairs, unexplained, progress)
            proposals += pooled
            fits += [_fit(pairs, source, progress) for source in pooled]
        leads = np.maximum(fits - best_fit, 0)
        chosen = (leads**2).sum(1).argmax()
        del fits[chosen]
        source = _refit(pairs, proposals.pop(chosen), leads[chosen], progress)
        fit = _fit(pairs, source, progress)
        score = _score(fit - best_fit)
        # Echoes that disturb a source's other cues can make it appear again, more weakly.
        if any(3 * score < scores[k] and _share_a_long_delay(source, sources[k]) for k in range(found)):
            score = min(score, 1)
        sources.append(source)
        scores.append(score)
        best_fit = np.maximum(best_fit, fit)
        unexplained = unexplained * (1 - phase_agreement(pairs[0], source[0])) ** 2
    return sources, scores


def _block_proposals(pairs: list[Cues], progress: Progress) -> tuple[list[Source], list[FloatArray]]:
    """What the fullest blocks propose, and the fit of each proposal to every block."""
    masses = np.sum([cues.weights.sum((1, 2)) for cues in pairs], axis=0)
    blocks = _largest(masses, _BLOCK_PROPOSALS // min(len(pairs), 2))
    blocks = blocks[masses[blocks] > 1e-3]
    proposals, fits = [], []
    for k, block in enumerate(blocks):
        progress.report(k / len(blocks))
        proposals.append([fit_path(cues.take([block])) for cues in pairs])
        fits.append(_fit(pairs, proposals[k], progress))
        fits[k][block] = 0  # a proposal suits its own block even in noise
    return proposals, fits


def _pooled_proposals(pairs: list[Cues], weights: FloatArray, progress: Progress) -> list[Source]:
    """Peaks of the GCC-PHAT of all blocks. One block of a pitched sound cannot tell delays that are a period apart."""
    delays, correlation = replace(pairs[0], weights=weights).gcc_phat()
    inner = correlation[1:-1]
    peaks = 1 + np.flatnonzero((inner > correlation[:-2]) & (inner >= correlation[2:]))
    proposals = []
    for peak in peaks[_largest(correlation[peaks], _POOLED_PROPOSALS)]:
        path = DirectPath(float(delays[peak]))
        near = weights * phase_agreement(pairs[0], path)
        blocks = _largest(near.sum((1, 2)), _POOLED_BLOCKS)
        source = [refine_path(replace(pairs[0], weights=near).take(blocks), path)]
        for cues in pairs[1:]:
            progress.check()
            source.append(fit_path(cues.take(blocks, near[blocks])))
        proposals.append(source)
    return proposals


def _share_a_long_delay(one: Source, other: Source) -> bool:
    return any(
        abs(a.delay) > _LONG_DELAY and abs(a.delay - b.delay) < _SAME_DELAY for a, b in zip(one, other, strict=True)
    )


def _fit(pairs: list[Cues], source: Source, progress: Progress) -> FloatArray:
    """Each block's agreement with a source, scaled so that chance moves it equally in full and in sparse blocks."""
    total, squares = np.zeros((2, len(pairs[0].weights)))
    for cues, path in zip(pairs, source, strict=True):
        progress.check()
        total += np.einsum("btf,btf->b", cues.weights, phase_agreement(cues, path))
        squares += np.einsum("btf,btf->b", cues.weights, cues.weights)
    return 5 * total / np.sqrt(squares + 1)


def _refit(pairs: list[Cues], source: Source, lead: FloatArray, progress: Progress) -> Source:
    """The source, refined on the blocks where it has most `lead` over the others."""
    blocks = _largest(lead, _REFIT_BLOCKS)
    refined = []
    for cues, path in zip(pairs, source, strict=True):
        progress.check()
        refined.append(refine_path(cues.take(blocks, lead[blocks, None, None].astype(np.float32)), path))
    return refined


def _score(lead: FloatArray) -> float:
    """The mean lead in the best twentieth of the blocks, without the very best, which may be the proposal's own."""
    count = max(2, len(lead) // 20)
    return float(lead[_largest(lead, 1 + count)[1:]].clip(0).sum() / count)


def _largest(values: FloatArray, count: int) -> IntArray:
    return np.argsort(-values, kind="stable")[:count]
