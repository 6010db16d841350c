"""Finding the sources of microphone audio, one after another.

Each block of time proposes the delays and gains that suit it best. A proposal is a source if there are other blocks
that it explains better than the sources found so far. An echo never does: its direct sound is there too, and stronger.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.delays.cues import (
    LONGEST_DELAY,
    Cues,
    correlation,
    pair_cues,
    reference_channel,
    sampled_spectra,
)
from unweave.analysis.directions.delays.paths import Path, closeness, fit_path, refine_path
from unweave.analysis.directions.delays.twins import twin_blocks
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress

_MOST_SOURCES, _FEWEST_QUICK = 16, 6
_MOST_PROPOSALS, _POOLED_PROPOSALS = 100, 3
_LEAST_SCORE, _LEAST_SHARE = 4.5, 0.1  # of a source; the share is of the best score
_LEAST_BEST = 7.0  # higher, as the first source has only chance to beat
_LONG_DELAY, _SAME_DELAY = 1e-3, 5e-5  # seconds
_FAINTEST_GAIN = 0.02  # below this a channel does not hear the source, and its delay means nothing


@dataclass(frozen=True, eq=False)
class Candidates:
    """Possible sources in the order found, the best first."""

    delays: FloatArray  # (candidates, channels), seconds after channel 1
    gains: FloatArray  # (candidates, channels), of any length
    scores: FloatArray  # how clearly each wins blocks from those before it, roughly in standard deviations

    @property
    def bar(self) -> float:
        """The score that makes a candidate a source."""
        return _bar(self.scores)


def find_candidates(job: Job, progress: Progress, *, quick: bool = False) -> Candidates:
    """Cached, and the same whatever N is. If `quick`, it stops soon after the last that may be a source."""

    def compute() -> Candidates:
        spectra, hertz = sampled_spectra(job, progress, quick=quick)
        reference = reference_channel(spectra)
        pairs = []
        for channel in np.delete(np.arange(len(spectra)), reference):
            progress.check()
            pairs.append(pair_cues(spectra[reference], spectra[channel], hertz))
        with single_threaded_blas():
            sources, scores = _search(pairs, _FEWEST_QUICK if quick else _MOST_SOURCES, progress)
            lone = sum(score >= _bar(np.array(scores)) for score in scores) == 1
            if lone and (twins := twin_blocks(pairs[0], sources[0][0])) is not None:
                sources[:1] = [_refit(pairs, sources[0], blocks, progress) for blocks in twins]
                scores.insert(1, 2 * _bar(np.array(scores)))
        table = np.reshape(sources, (len(sources), len(pairs), 2))
        gains = np.insert(np.tan(table[..., 1]) * [cues.scale for cues in pairs], reference, 1, axis=1)
        heard = abs(gains) > _FAINTEST_GAIN * abs(gains).max(1, keepdims=True)
        delays = np.insert(table[..., 0], reference, 0, axis=1) * (heard & heard[:, [reference]])
        return Candidates(delays - delays[:, :1], gains, np.array(scores))

    return job.remember(("delay candidates", quick), compute)


def _bar(scores: FloatArray) -> float:
    best = float(scores.max(initial=0))
    return max(_LEAST_SCORE, _LEAST_SHARE * best) if best >= _LEAST_BEST else _LEAST_BEST


def _search(pairs: list[Cues], fewest: int, progress: Progress) -> tuple[list[list[Path]], list[float]]:
    proposals, fits = _propose(pairs, progress.part(0, 0.5))
    sources, scores = list[list[Path]](), list[float]()
    best, unexplained = _chance_fit(pairs, progress), pairs[0].weights
    while len(sources) < _MOST_SOURCES and proposals and (len(sources) < fewest or max(scores[-2:]) > _LEAST_SCORE):
        progress.report(0.5 + 0.5 * len(sources) / _MOST_SOURCES)
        if len(sources) < 2 or max(scores[-2:]) > _LEAST_SCORE:
            pooled = _pooled_proposals(pairs, unexplained, progress)
            proposals += pooled
            fits += [_fit(pairs, source, progress) for source in pooled]
        k = int(np.argmax((np.maximum(np.array(fits) - best, 0) ** 2).sum(1)))
        source = _refit(pairs, proposals.pop(k), np.maximum(fits.pop(k) - best, 0), progress)
        unexplained = unexplained * (1 - closeness(pairs[0], source[0])) ** 2
        fit = _fit(pairs, source, progress)
        score = _score(fit - best)
        if any(
            3 * score < other and _share_a_path(source, known) for known, other in zip(sources, scores, strict=True)
        ):
            score = min(score, 1)
        sources.append(source)
        scores.append(score)
        best = np.maximum(best, fit)
    return sources, scores


def _propose(pairs: list[Cues], progress: Progress) -> tuple[list[list[Path]], list[FloatArray]]:
    """What the fullest blocks propose, and the fit of each proposal to every block."""
    masses = np.sum([cues.weights.sum((1, 2)) for cues in pairs], axis=0)
    most = max(_MOST_PROPOSALS // 2, _MOST_PROPOSALS // len(pairs))
    blocks = np.argsort(-masses, kind="stable")[: min(most, np.count_nonzero(masses > 1e-3))]
    proposals, fits = [], []
    for k, block in enumerate(blocks):
        progress.report(k / len(blocks))
        own = [cues.take(slice(block, block + 1)) for cues in pairs]
        proposals.append([fit_path(cues, cues.weights) for cues in own])
        fits.append(_fit(pairs, proposals[k], progress))
        fits[k][block] = 0  # a proposal suits its own block even in noise
    return proposals, fits


def _pooled_proposals(pairs: list[Cues], weights: FloatArray, progress: Progress) -> list[list[Path]]:
    """What all blocks propose together. One block of a pitched sound cannot tell delays that are a period apart."""
    delays, curve = correlation((weights * pairs[0].cross).sum((0, 1)), pairs[0].hertz, LONGEST_DELAY)
    peaks = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    proposals = []
    for peak in peaks[np.argsort(-curve[peaks], kind="stable")[:_POOLED_PROPOSALS]]:
        path = Path(float(delays[peak]), np.pi / 4)
        near = weights * closeness(pairs[0], path)
        blocks = np.argsort(-near.sum((1, 2)), kind="stable")[:8]
        paths = [refine_path(pairs[0].take(blocks), near[blocks], path)]
        for cues in pairs[1:]:
            progress.check()
            paths.append(fit_path(cues.take(blocks), cues.weights[blocks] * near[blocks]))
        proposals.append(paths)
    return proposals


def _share_a_path(one: list[Path], other: list[Path]) -> bool:
    """Two sources seldom have the same long delay. One source does, when echoes disturb its other cues."""
    return any(
        abs(a.delay) > _LONG_DELAY and abs(a.delay - b.delay) < _SAME_DELAY for a, b in zip(one, other, strict=True)
    )


def _fit(pairs: list[Cues], source: list[Path], progress: Progress) -> FloatArray:
    """Each block's agreement with a source, scaled so that chance moves it equally in full and in sparse blocks."""
    total, squares = np.zeros((2, len(pairs[0].weights)))
    for cues, path in zip(pairs, source, strict=True):
        progress.check()
        total += np.einsum("bcf,bcf->b", cues.weights, closeness(cues, path))
        squares += np.einsum("bcf,bcf->b", cues.weights, cues.weights)
    return 5 * total / np.sqrt(squares + 1)


def _chance_fit(pairs: list[Cues], progress: Progress) -> FloatArray:
    """The fit of delays at which there is no source."""
    return np.median([_fit(pairs, [Path(d, np.pi / 4)] * len(pairs), progress) for d in (-0.027, 0.023, 0.029)], axis=0)


def _refit(pairs: list[Cues], source: list[Path], lead: FloatArray, progress: Progress) -> list[Path]:
    """The source as the blocks where it has most `lead` hear it."""
    blocks = np.argsort(-lead, kind="stable")[:24]
    paths = []
    for cues, path in zip(pairs, source, strict=True):
        progress.check()
        own = cues.take(blocks)
        paths.append(refine_path(own, own.weights * lead[blocks, None, None].astype(np.float32), path))
    return paths


def _score(lead: FloatArray) -> float:
    """The mean lead in the best twentieth of the blocks, without the very best, which may be the proposal's own."""
    top = np.sort(lead)[::-1][1 : 1 + max(2, len(lead) // 20)]
    return float(top.clip(0).sum() / max(len(top), 2))
