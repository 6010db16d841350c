"""The `strikes` estimator: notes of a piano or a guitar, each from its attack until it has died or is damped."""

import numpy as np
from scipy import ndimage

from unweave.analysis.job import Job
from unweave.analysis.pitch.strikes.keys import HOP, KEYS, RATE, powers_at, tuning_of
from unweave.analysis.pitch.strikes.passage import Passage, hear_passage
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.notes import midi_to_hertz
from unweave.core.values.pitches import Note
from unweave.dsp.resampling import resample
from unweave.dsp.spans import block_spans, spread_spans

_PASSAGE_SECONDS, _LEAD_SECONDS, _TAIL_SECONDS = 32.0, 1.0, 6.0
_MOST_CHANNELS, _MOST_AT_ONCE = 2, 10
_SHORTEST, _HOP_SECONDS = 0.06, HOP / RATE
_INAUDIBLE = 0.01  # of a note's own peak


def estimate(job: Job, progress: Progress) -> list[Note]:
    rate = job.recording.rate
    pieces = (at_rate(job, span) for span in spread_spans(job.recording.frames, 5 * rate, 8))
    votes = sum(tuning_of(powers_at(piece, np.arange(0, piece.shape[1], 5 * HOP))) for piece in pieces)

    def notes_in(span: slice) -> list[Note]:
        first, last = max(span.start - round(_LEAD_SECONDS * rate), 0), span.stop + round(_TAIL_SECONDS * rate)
        passage = hear_passage(at_rate(job, slice(first, last)), np.angle(votes) / 2 / np.pi, progress)
        notes = _notes(passage, first / rate, min(last, job.recording.frames) / rate)
        return [note for note in notes if span.start <= note.start * rate < span.stop]

    passages = parallel_map(notes_in, block_spans(job.recording.frames, round(_PASSAGE_SECONDS * rate)), progress)
    return [note for notes in passages for note in notes]


def at_rate(job: Job, span: slice) -> FloatArray:
    """(channels, frames)."""
    samples = job.read(span, centred=True)
    loudest = np.argsort(-samples[::7].var(0))[:_MOST_CHANNELS]
    return resample(np.pad(samples[:, loudest], [(0, 32), (0, 0)]).T, job.recording.rate, RATE, 1)


def _notes(passage: Passage, start: float, end: float) -> list[Note]:
    odds = passage.odds
    attacks, keys = np.nonzero((odds > 0) & (odds >= np.sort(odds)[:, -_MOST_AT_ONCE, None]))
    seconds = passage.attacks.frames[attacks] / RATE
    levels = np.pad(ndimage.gaussian_filter1d(passage.levels, 2, 0), [(0, 10), (0, 0)], "edge")
    # A pitch stays within its key, however far the instrument is tuned from 440 Hz.
    hertz, notes = midi_to_hertz(KEYS + (passage.pitches - KEYS).clip(-0.45, 0.45)), []
    for attack, key, onset in zip(attacks, keys, seconds, strict=True):
        again = seconds[(keys == key) & (seconds > onset)].min(initial=end - start)
        release = _release(levels[:, key], int(key), onset, again, seconds, keys, odds[attack, key])
        sureness = float(1 / (1 + np.exp(-odds[attack, key])))
        notes.append(Note(float(start + onset), float(start + release), float(hertz[key]), strength=sureness))
    return notes


def _release(
    levels: FloatArray, key: int, onset: float, latest: float, seconds: FloatArray, keys: IntArray, odds: float
) -> float:
    """When a key is let go. Its echoes last longer, so a busy passage or a step to a near key ends it too."""
    first = int(onset / _HOP_SECONDS)
    hops = np.arange(first, min(max(int(latest / _HOP_SECONDS), first + 1), len(levels) - 6))
    times, later, attacks = hops * _HOP_SECONDS, seconds > onset + 0.05, np.unique(seconds)
    left = np.minimum.accumulate(levels[hops + 6] / levels[first : first + 8].max())
    holds = (
        np.log(left + 0.005)
        - 1.35 * np.log1p(np.count_nonzero(abs(attacks - onset) < 1.5))
        - 0.3 * np.searchsorted(seconds[later & (abs(keys - key) <= 5)], times).clip(max=2)
        - 0.3 * np.log1p(np.searchsorted(attacks[attacks > onset + 0.04], times + 0.04))
        + 0.02 * (KEYS[key] - 61)
        + 0.2 * min(odds, 5)
        + 5.15
    )
    end, coming = (
        onset + _HOP_SECONDS * np.count_nonzero((holds > 0) & (left > _INAUDIBLE)),
        attacks[attacks > onset + 0.04],
    )
    if abs(coming - end).min(initial=np.inf) < 0.35 * (end - onset):  # players let go as they strike the next
        end = coming[abs(coming - end).argmin()]
    return min(max(end, onset + _SHORTEST), max(latest, onset + 0.01))
