"""Our estimator for held notes: N smooth pitch tracks that together explain the peaks of the spectrum.

Peaks are taken for a Poisson process whose rate is 1 plus the odds of each sounding pitch. A peak that one voice
explains is therefore worth little to a second. The likelihood is raised by coordinate ascent: each voice in turn
takes its best path through the candidates (Viterbi), given all the others.
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.distinct import distinct
from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.candidates import find_candidates
from unweave.analysis.pitch.estimators.partials import HOP_SECONDS, find_partials
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.margins import SURE_MARGIN, Margins
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, frame_count
from unweave.dsp.spans import block_spans, spread_spans
from unweave.dsp.viterbi import DenseTransitions, viterbi

_BLOCK = 300  # frames that are fitted together: 6 s
_MARGIN = 25  # frames of context on each side of a block
_MOST_BLOCKS = 20  # in which voices are counted
_MOST_VOICES = 6  # unless N is given
_RESTING_SHARE = 0.008  # of the peaks' weight: a voice that adds less, over a whole block, rests there
_NEW_SHARE = 0.02  # of the peaks' weight, that one more voice must be the first to explain
_NEW_SHARE_AMID_ECHOES = 0.014  # less, as the echoes are discounted
_UNISON = 0.6  # semitones: two voices may not come closer
_NOTE_STEP = 0.7  # semitones between frames that count fully as a new note

# Costs are log-likelihoods, where all the peaks of a frame weigh 1.
_SOUNDING_COST = 0.09  # for each frame in which a voice sounds
_GAP_COST = 0.015  # for its missing harmonics
_NEW_NOTE_COST = 0.3
_REST_COST = 0.6 * _NEW_NOTE_COST  # for falling silent, or entering
_SEMITONE_COST = 0.01  # for the size of a leap


@dataclass(frozen=True, eq=False)
class _Fit:
    hertz: FloatArray  # (frames, voices)
    strengths: FloatArray  # the same shape; from the peaks that no lower voice explains
    explained: float  # the weight of the peaks on some voice's harmonics

    def loss_against(self, full: "_Fit") -> float:
        """The share of what `full` explains that this fit does not."""
        return (full.explained - self.explained) / (full.explained + 1e-9)


def estimate(job: Job, progress: Progress) -> FramePitches:
    """Each block gets the fewest voices that explain it: a resting voice's path would double another at the octave."""
    voices = job.settings.sources or count_voices(job, progress.part(0, 0.4))
    progress = progress.part(0 if job.settings.sources else 0.4, 1)

    def fewer_and_fewer(span: slice) -> list[_Fit]:
        block = _Block(job, span)
        fits = [block.fit(voices, progress)]
        for fewer in range(min(voices - 1, _MOST_VOICES), 0, -1):
            fits.append(block.fit(fewer, progress))
            if fits[-1].loss_against(fits[0]) > _RESTING_SHARE:
                break
        return fits

    frames = _frame_count(job)
    spans = block_spans(frames, _BLOCK)
    blocks = parallel_map(fewer_and_fewer, spans, progress)
    # A voice that adds little in every block is faint, not resting, so the bar is lowered for it.
    most_added = max(fit.loss_against(fits[0]) for fits in blocks for fit in fits[:2])
    resting = min(_RESTING_SHARE, most_added / 4)
    table = np.zeros((2, frames, voices), np.float32)  # hertz and strengths
    for span, fits in zip(spans, blocks, strict=True):
        fewest = next(fit for fit in reversed(fits) if fit.loss_against(fits[0]) <= resting)
        table[:, span, : fewest.hertz.shape[1]] = fewest.hertz, fewest.strengths
    nearest = np.arange(frame_count(job.recording.seconds)) * FRAME_SECONDS / HOP_SECONDS + 0.25
    return FramePitches(*table.take(nearest.astype(int), axis=1, mode="clip"))


def count_voices(job: Job, progress: Progress, *, echoes: bool = False) -> int:
    return max(count for count, margin in voice_margins(job, progress, echoes=echoes).items() if margin > 1)


def voice_margins(job: Job, progress: Progress, *, echoes: bool = False) -> Margins:
    """Model selection: voices are added while they explain new peaks. One that doubles another explains none.

    With `echoes`, a note that rings on under the next is not taken for another voice.
    """
    job = distinct(job, progress)

    def explained_in(span: slice) -> list[float]:
        block = _Block(job, span, echoes)
        return [block.fit(voices, progress, iterations=2).explained for voices in range(1, _MOST_VOICES + 1)]

    spans = spread_spans(_frame_count(job), _BLOCK, _MOST_BLOCKS)
    explained = job.remember(("voices", echoes), lambda: np.array(parallel_map(explained_in, spans, progress)))
    added = np.diff(explained) / (explained.max(1).mean() + 1e-9)  # (blocks, voices from the second on)
    # A voice counts if it shows throughout or, twice as clearly, in one block: it may enter late.
    shares = np.minimum.accumulate(np.vstack([added.mean(0), added / 2]), 1).max(0)
    margins = shares / (_NEW_SHARE_AMID_ECHOES if echoes else _NEW_SHARE)
    return {1: SURE_MARGIN, **dict(enumerate(margins.tolist(), 2))}  # the first voice is never in doubt


def _frame_count(job: Job) -> int:
    return int(job.recording.seconds / HOP_SECONDS) + 1


class _Block:
    """The candidates of some frames, and the costs of moving between them. Each frame's last candidate is silence."""

    def __init__(self, job: Job, frames: slice, echoes: bool = False) -> None:
        rate = job.recording.rate
        first = max(frames.start - _MARGIN, 0)
        span = slice(round(first * HOP_SECONDS * rate), round((frames.stop + _MARGIN) * HOP_SECONDS * rate))
        samples = np.pad(job.read(span), ((0, 1 + rate // 1000), (0, 0)), "edge")  # so that rounding loses no frame
        partials = find_partials(samples, rate, echoes=echoes)
        candidates = find_candidates(partials)
        self._inner = slice(frames.start - first, frames.stop - first)
        self._frames = np.arange(len(partials.hertz))
        self._weights = partials.weights
        self._hertz = _with_silence(candidates.hertz)
        self._odds = _with_silence(candidates.odds)
        self._claims = _with_silence(candidates.claims)
        self._costs = _with_silence(_SOUNDING_COST + _GAP_COST * candidates.gaps)
        self._semitones = 12 * np.log2(np.maximum(self._hertz, 1))
        steps = abs(self._semitones[1:, :, None] - self._semitones[:-1, None, :])
        scores = -_NEW_NOTE_COST * np.minimum(steps / _NOTE_STEP, 1) ** 2 - _SEMITONE_COST * steps
        scores[:, -1, :-1] = scores[:, :-1, -1] = -_REST_COST
        self._transitions = DenseTransitions(scores)

    def fit(self, voices: int, progress: Progress, iterations: int = 3) -> _Fit:
        paths = np.full((voices, len(self._frames)), -1)  # all silent
        for _ in range(iterations if voices > 1 else 1):
            for voice in range(voices):
                paths[voice] = viterbi(self._gains(np.delete(paths, voice, 0)), self._transitions, progress)
            # Sorting by pitch hands pieces of one line, that several paths share, to a single path.
            paths = np.take_along_axis(paths, np.argsort(-self._hertz[self._frames, paths], 0), 0)
        claims = self._claims[self._frames, paths]
        claimed_by_lower = np.cumsum(claims[::-1], axis=0)[::-1] > claims
        strengths = np.minimum(2 * ((claims & ~claimed_by_lower) * self._weights).sum(2), 1)
        explained = float((claims.any(0) * self._weights)[self._inner].sum())
        return _Fit(self._hertz[self._frames, paths].T[self._inner], strengths.T[self._inner], explained)

    def _gains(self, others: IntArray) -> FloatArray:
        """What each candidate adds to the log-likelihood, (frames, candidates), beside the paths (voices, frames)."""
        rates = 1 + self._odds[self._frames, others].sum(0)
        ratios = self._odds / rates[:, None]
        ratios += 1  # `log1p` is several times slower
        gains = np.einsum("tkp,tp->tk", np.log(ratios, out=ratios), self._weights) - self._costs
        taken = (abs(self._semitones - self._semitones[self._frames, others, None]) < _UNISON).any(0)
        return gains - (taken & (self._hertz > 0))


def _with_silence(table: np.ndarray) -> np.ndarray:
    return np.insert(table, table.shape[1], 0, axis=1)
