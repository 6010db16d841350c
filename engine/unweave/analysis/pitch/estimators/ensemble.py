"""The default pitch estimator: N smooth paths that together explain the peaks of the spectrum.

Peaks are taken for a Poisson process whose rate is 1 plus the odds of each sounding pitch. A peak that one voice
explains is therefore worth little to a second. Each voice in turn takes its best path, given all the others.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.candidates import find_candidates
from unweave.analysis.pitch.estimators.partials import HOP_SECONDS, find_partials
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, frame_count
from unweave.dsp.spans import block_spans, spread_spans

_BLOCK, _MARGIN = 300, 25  # hops
_ROUNDS = 3
_MOST_PIECES = 20
_MOST_VOICES = 6  # unless N is given
_RESTING_SHARE = 0.008  # a voice that is the first to explain less than this, for a whole block, is a ghost
_NEW_SHARE = 0.02  # of the peaks' weight, that one more voice must be the first to explain
_NEW_SHARE_AMID_ECHOES = 0.014  # less, as the echoes are discounted

# Log-likelihoods, where all the peaks of a frame weigh 1.
_SOUNDING, _GAP, _NEW_NOTE, _SEMITONE = 0.09, 0.015, 0.3, 0.01


@dataclass(frozen=True, eq=False)
class _Choice:
    hertz: FloatArray  # (frames, voices)
    strengths: FloatArray  # by the peaks that no lower voice explains
    explained: float  # the weight of the peaks on some voice's harmonics


def estimate(job: Job, progress: Progress) -> FramePitches:
    hops = int(job.recording.seconds / HOP_SECONDS) + 1
    voices = job.settings.sources or count_voices(job, progress.part(0, 0.4))
    progress = progress.part(0 if job.settings.sources else 0.4, 1)
    ladders = parallel_map(lambda span: _Block(job, span).ladder(voices, progress), block_spans(hops, _BLOCK), progress)
    # While a voice rests, its path would double another's at the octave. But one that never shows more is believed.
    resting = min(_RESTING_SHARE, max(ladder[:2][-1][0] for ladder in ladders) / 4)
    choices = [[choice for loss, choice in ladder if loss <= max(resting, 0)][-1] for ladder in ladders]
    nearest = np.minimum(np.arange(frame_count(job.recording.seconds)) * FRAME_SECONDS / HOP_SECONDS + 0.25, hops - 1)
    hertz, strengths = np.vstack([c.hertz for c in choices]), np.vstack([c.strengths for c in choices])
    return FramePitches(hertz[nearest.astype(int)], strengths[nearest.astype(int)])


def count_voices(job: Job, progress: Progress, *, echoes: bool = False) -> int:
    return max(count for count, margin in voice_margins(job, progress, echoes=echoes).items() if margin > 1)


def voice_margins(job: Job, progress: Progress, *, echoes: bool = False) -> Margins:
    """Voices are added while they explain new peaks; a ghost an octave above a real voice explains none.

    With `echoes`, a note that rings on under the next is not taken for another voice.
    """
    hops = int(job.recording.seconds / HOP_SECONDS) + 1

    def explained(span: slice) -> list[float]:
        block = _Block(job, span, echoes)
        return [block.choose(voices, progress, rounds=2).explained for voices in range(1, _MOST_VOICES + 1)]

    spans = spread_spans(hops, _BLOCK, _MOST_PIECES)
    pieces = job.remember(("voices", echoes), lambda: np.array(parallel_map(explained, spans, progress)))
    # A voice counts if it shows throughout or, twice as clearly, in one piece: it may enter late.
    gains = np.vstack([np.diff(pieces).mean(0), np.diff(pieces) / 2]) / (pieces.max(1).mean() + 1e-9)
    margins = np.minimum.accumulate(gains, 1).max(0) / (_NEW_SHARE_AMID_ECHOES if echoes else _NEW_SHARE)
    return {1: 9.0, **dict(enumerate(margins.tolist(), 2))}


class _Block:
    """Some seconds of evidence. The last candidate of every frame is silence."""

    def __init__(self, job: Job, hops: slice, echoes: bool = False) -> None:
        first, rate = max(hops.start - _MARGIN, 0), job.recording.rate
        span = slice(round(first * HOP_SECONDS * rate), round((hops.stop + _MARGIN) * HOP_SECONDS * rate))
        samples = np.pad(job.read(span), ((0, 1 + rate // 1000), (0, 0)), "edge")
        partials = find_partials(samples, rate, echoes=echoes)
        found = find_candidates(partials)
        self._inner, self._weights = slice(hops.start - first, hops.stop - first), partials.weights
        self._hertz = np.pad(found.hertz, ((0, 0), (0, 1)))
        self._odds, self._claims = (np.pad(table, ((0, 0), (0, 1), (0, 0))) for table in (found.odds, found.claims))
        self._costs = np.pad(_SOUNDING + _GAP * found.gaps, ((0, 0), (0, 1)))
        self._pitches = 12 * np.log2(np.maximum(self._hertz, 1))
        steps = abs(self._pitches[1:, :, None] - self._pitches[:-1, None, :])
        self._moves = -_NEW_NOTE * np.minimum(steps / 0.7, 1) ** 2 - _SEMITONE * steps
        self._moves[:, -1, :-1] = self._moves[:, :-1, -1] = -0.6 * _NEW_NOTE

    def ladder(self, voices: int, progress: Progress) -> list[tuple[float, _Choice]]:
        """Choices with fewer and fewer voices, each with the share that it loses, until one loses much."""
        best = self.choose(voices, progress)
        rungs = [(0.0, best)]
        for fewer in range(min(voices - 1, _MOST_VOICES), 0, -1):
            other, empty = self.choose(fewer, progress), ((0, 0), (0, voices - fewer))
            loss = (best.explained - other.explained) / (best.explained + 1e-9)
            rungs.append((loss, _Choice(np.pad(other.hertz, empty), np.pad(other.strengths, empty), other.explained)))
            if loss > _RESTING_SHARE:
                break
        return rungs

    def choose(self, voices: int, progress: Progress, rounds: int = _ROUNDS) -> _Choice:
        frames = np.arange(len(self._hertz))
        paths = np.full((voices, len(frames)), -1)
        for _ in range(rounds if voices > 1 else 1):
            for voice in range(voices):
                progress.check()
                paths[voice] = _best_path(self._gains(np.delete(paths, voice, 0)), self._moves)
            # Sorting by pitch hands pieces of one line, that several paths share, to a single path.
            paths = np.take_along_axis(paths, np.argsort(-self._hertz[frames, paths], 0), 0)
        claims = self._claims[frames, paths]
        by_lower = np.cumsum(claims[::-1], axis=0)[::-1] > claims
        strengths = np.minimum(2 * ((claims & ~by_lower) * self._weights).sum(2), 1)
        explained = float((claims.any(0) * self._weights)[self._inner].sum())
        return _Choice(self._hertz[frames, paths].T[self._inner], strengths.T[self._inner], explained)

    def _gains(self, others: IntArray) -> FloatArray:
        """What each candidate adds to the log-likelihood, (frames, candidates)."""
        frames = np.arange(len(self._hertz))
        rates = 1 + self._odds[frames, others].sum(0)
        gains = np.einsum("tkp,tp->tk", np.log1p(self._odds / rates[:, None]), self._weights) - self._costs
        taken = (abs(self._pitches - self._pitches[frames, others][..., None]) < 0.6).any(0)
        return gains - (taken & (self._hertz > 0))


def _best_path(gains: FloatArray, moves: FloatArray) -> IntArray:
    """Viterbi's; `moves` is (frames - 1, to, from)."""
    totals, path = gains.copy(), np.zeros(len(gains), int)
    for frame, move in enumerate(moves):
        totals[frame + 1] += (move + totals[frame]).max(1)
    path[-1] = totals[-1].argmax()
    for frame in reversed(range(len(moves))):
        path[frame] = (moves[frame, path[frame + 1]] + totals[frame]).argmax()
    return path
