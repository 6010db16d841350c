"""Notes as arrays, and joining streams of them into a given number of voices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import Note

_CLASH_SEMITONES = 24  # sounding at the same time as a voice counts as being this far from it


@dataclass(frozen=True, eq=False)
class Events:
    """Notes overlap only if their cores do, from `firsts` to `lasts`: a note often rings into the next."""

    SLACK: ClassVar[float] = 0.04  # the most seconds at each end of a note that are not core

    starts: FloatArray
    ends: FloatArray
    pitches: FloatArray  # MIDI numbers
    firsts: FloatArray
    lasts: FloatArray

    @classmethod
    def of(cls, notes: Sequence[Note]) -> "Events":
        starts, ends, hertz = np.array([(note.start, note.end, note.hertz) for note in notes], float).T
        ends = np.maximum(ends, starts + 1e-6)
        slack = np.minimum(cls.SLACK, (ends - starts) / 4)
        return cls(starts, ends, hertz_to_midi(hertz), starts + slack, ends - slack)


def join_fragments(events: Events, streams: IntArray, count: int, progress: Progress) -> IntArray:
    """Each note's voice, below `count`. Longest first, a stream joins the voice that is nearest in pitch and silent."""
    if streams.max() < count:
        return streams
    lengths, middles = events.ends - events.starts, (events.starts + events.ends) / 2
    by_time = np.argsort(middles)
    order = np.argsort(-np.bincount(streams, lengths), kind="stable")
    voices, opened = np.full(len(streams), -1), 0
    clashes, steps = np.zeros((2, count, len(streams)))  # of each note with each voice so far
    for done, stream in enumerate(order):
        progress.report(done / len(order))
        own = np.flatnonzero(streams == stream)
        weights = lengths[own] / lengths[own].sum()
        costs = (steps[:opened, own] + _CLASH_SEMITONES * clashes[:opened, own]) @ weights
        fits = opened and costs.min() < _CLASH_SEMITONES / 2 and len(order) - done > count - opened
        voice = int(np.argmin(costs)) if fits or opened == count else opened
        voices[own], opened = voice, max(opened, voice + 1)
        members = by_time[voices[by_time] == voice]
        steps[voice] = abs(events.pitches - np.interp(middles, middles[members], events.pitches[members]))
        begun = np.searchsorted(np.sort(events.firsts[members]), events.lasts)
        clashes[voice] = begun > np.searchsorted(np.sort(events.lasts[members]), events.firsts, "right")
    return voices
