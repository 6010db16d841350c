"""The `strikes` estimator: notes of a piano or a guitar, each from its onset until it has died or is damped."""

import numpy as np
from scipy import ndimage, special

from unweave.analysis.job import Job
from unweave.analysis.pitch.strikes.keys import HOP, KEYS, RATE, tuning_vote
from unweave.analysis.pitch.strikes.passage import Passage, analyse_passage
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.notes import midi_to_hertz
from unweave.core.values.pitches import Note
from unweave.dsp.resampling import resample
from unweave.dsp.spans import block_spans, spread_spans

_PASSAGE_SECONDS = 32.0  # that share one adapted dictionary
_LEAD_SECONDS = 1.0  # read before a passage, so that its start is no onset
_TAIL_SECONDS = 6.0  # read after it, in which its last notes end
_HOP_SECONDS = HOP / RATE
_MOST_CHANNELS = 2
_MOST_AT_ONCE = 10  # keys at one onset
_SHORTEST = 0.06  # seconds, of a note
_INAUDIBLE = 0.01  # of a note's own peak
_LOOK_AHEAD = 6  # frames: whether a key is held is judged by its level this much later


def estimate(job: Job, progress: Progress) -> list[Note]:
    rate = job.recording.rate
    length = job.recording.frames
    votes = sum(tuning_vote(loudest_channels(job, span)) for span in spread_spans(length, 5 * rate, 8))
    tuning = np.angle(votes) / 2 / np.pi

    def notes_in(span: slice) -> list[Note]:
        first = max(span.start - round(_LEAD_SECONDS * rate), 0)
        last = min(span.stop + round(_TAIL_SECONDS * rate), length)
        passage = analyse_passage(loudest_channels(job, slice(first, last)), tuning, progress)
        notes = _notes(passage, first / rate, last / rate)
        return [note for note in notes if span.start <= note.start * rate < span.stop]

    passages = parallel_map(notes_in, block_spans(length, round(_PASSAGE_SECONDS * rate)), progress)
    return [note for notes in passages for note in notes]


def loudest_channels(job: Job, span: slice) -> FloatArray:
    """(channels, samples) at `RATE`."""
    samples = job.read(span, centred=True)
    loudest = np.argsort(-samples[::7].var(0))[:_MOST_CHANNELS]
    return resample(np.pad(samples[:, loudest], [(0, 32), (0, 0)]).T, job.recording.rate, RATE, axis=1)


def _notes(passage: Passage, start: float, end: float) -> list[Note]:
    """The notes of a passage that lasts from `start` to `end` seconds of the recording."""
    log_odds = passage.log_odds
    onsets, keys = np.nonzero((log_odds > 0) & (log_odds >= np.sort(log_odds)[:, -_MOST_AT_ONCE, None]))
    seconds = passage.seconds[onsets]
    levels = np.pad(ndimage.gaussian_filter1d(passage.activations, 2, 0), [(0, 10), (0, 0)], "edge")
    # A pitch stays within its key, however far the instrument is tuned from 440 Hz.
    hertz = midi_to_hertz(passage.pitches.clip(KEYS - 0.45, KEYS + 0.45)).tolist()
    notes = []
    for onset, key, sureness in zip(seconds, keys, log_odds[onsets, keys], strict=True):
        latest = seconds[(keys == key) & (seconds > onset)].min(initial=end - start)  # the key's next strike
        offset = _offset(levels[:, key], int(key), onset, latest, sureness, seconds, keys)
        strength = float(special.expit(sureness))
        notes.append(Note(float(start + onset), float(start + offset), hertz[key], strength=strength))
    return notes


def _offset(
    levels: FloatArray, key: int, onset: float, latest: float, log_odds: float, seconds: FloatArray, keys: IntArray
) -> float:
    """When `key`, struck at `onset`, is let go. `seconds` and `keys` list every strike of the passage.

    Echoes outlast the key, so its `levels` (frames,) are only one cue in a weighted sum.
    """
    first = int(onset / _HOP_SECONDS)
    frames = np.arange(first, min(max(int(latest / _HOP_SECONDS), first + 1), len(levels) - _LOOK_AHEAD))
    times = frames * _HOP_SECONDS
    remaining = np.minimum.accumulate(levels[frames + _LOOK_AHEAD] / levels[first : first + 8].max())
    onsets = np.unique(seconds)
    coming = onsets[onsets > onset + 0.04]
    near_keys = seconds[(seconds > onset + 0.05) & (abs(keys - key) <= 5)]
    held = (
        np.log(remaining + 0.005)
        - 1.35 * np.log1p(np.count_nonzero(abs(onsets - onset) < 1.5))  # notes are short in a busy passage
        - 0.3 * np.searchsorted(near_keys, times).clip(max=2)  # the line has stepped on to a near key
        - 0.3 * np.log1p(np.searchsorted(coming, times + 0.04))  # other keys have been struck since
        + 0.02 * (KEYS[key] - 61)  # a high key fades sooner while it is held
        + 0.2 * min(log_odds, 5)  # a doubtful note is kept short
        + 5.15
    )
    end = onset + _HOP_SECONDS * np.count_nonzero((held > 0) & (remaining > _INAUDIBLE))
    if abs(coming - end).min(initial=np.inf) < 0.35 * (end - onset):  # players let go as they strike the next
        end = coming[abs(coming - end).argmin()]
    return min(max(end, onset + _SHORTEST), max(latest, onset + 0.01))
