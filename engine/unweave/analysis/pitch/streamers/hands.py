"""Voices that may hold chords: a pianist's hands, or a melody and its accompaniment.

A boundary in pitch that moves slowly parts the notes of each chord. `single-link` then finds the lines that run on
without a break, and each such line stays in one voice.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.streamers.fragments import Events
from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note

_BOUNDS = np.arange(20.5, 109)
_CHORD_SECONDS, _NEAR_SECONDS = 0.05, 0.6
_MOST_HELD = 40  # earlier notes that are looked at, as they may still sound
_REACH, _MOVE_COST = 13, 0.12  # semitones that a hand spans; the cost of moving the boundary by one
_TWO_HANDS = 19  # semitones between the highest and the lowest of a moment, which one hand does not play
_LINE_STEP, _LINE_SECONDS, _AGREED = 2.5, 0.5, 0.7

Cost = Callable[[FloatArray, FloatArray, FloatArray], FloatArray]  # of a chord, the notes near it, and their weights


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    return into_hands(notes, job.settings.sources, progress, melody=job.settings.pitch.streamer == "melody")


def into_hands(notes: Sequence[Note], voices: int | None, progress: Progress, *, melody: bool = False) -> list[Note]:
    """Two voices if one hand could not play it. More than two are lines, as `single-link` joins them."""
    if voices and voices > 2:
        return link_notes(notes, voices=voices, progress=progress)
    notes = sorted(notes, key=lambda note: (note.start, note.hertz))
    events = Events.of(notes)
    chords = np.split(np.arange(len(notes)), 1 + np.flatnonzero(np.diff(events.starts) > _CHORD_SECONDS))
    nears = [
        slice(*np.searchsorted(events.starts, events.starts[c[0]] + np.array([-1, 1]) * _NEAR_SECONDS)) for c in chords
    ]
    if voices == 1 or not (voices or melody or _needs_two_hands(events, nears)):
        return [replace(note, voice=0) for note in notes]
    bounds = _boundary(events, chords, nears, _melody_cost if melody else _hands_cost, progress)
    upper = events.pitches > np.repeat(bounds, [len(chord) for chord in chords])
    lines = _lines(notes, events, progress)
    shares = (np.bincount(lines, upper) / np.bincount(lines))[lines]
    upper = np.where(abs(shares - 0.5) > _AGREED - 0.5, shares > 0.5, upper)
    return [replace(note, voice=int(high)) for note, high in zip(notes, upper, strict=True)]


def _needs_two_hands(events: Events, nears: list[slice]) -> bool:
    return bool(np.mean([np.ptp(events.pitches[near]) > _TWO_HANDS for near in nears]) > 0.25)


def _hands_cost(chord: FloatArray, near: FloatArray, weights: FloatArray) -> FloatArray:
    """The hands keep clear of each other and within their reach, and share no chord that one could play."""
    costs = (np.exp(-abs(near - _BOUNDS[:, None]) / 2) * weights).max(1) * 2
    costs += 2.0 * (np.ptp(chord) <= _REACH) * ((chord.min() < _BOUNDS) & (chord.max() > _BOUNDS)) * (len(chord) > 2)
    for side in (1, -1):
        own = (side * (near - _BOUNDS[:, None]) > 0) * weights
        middles = own @ near / (own.sum(1) + 1e-9)
        costs += 0.5 * (own * np.maximum(abs(near - middles[:, None]) - 4, 0)).sum(1)
        held = np.where(side * (chord - _BOUNDS[:, None]) > 0, side * chord, np.inf)
        costs += np.maximum((side * chord).max() - held.min(1) - _REACH, 0)
    return costs + 0.08 * np.maximum(abs(_BOUNDS - 60) - 6, 0)


def _melody_cost(chord: FloatArray, near: FloatArray, weights: FloatArray) -> FloatArray:
    """One note of a chord at the most is the melody's, and only if it is about the highest of its time."""
    taken = (chord > _BOUNDS[:, None]).sum(1)
    is_high = chord.max() > np.max(near - 12 * (1 - weights)) - 3
    return 3.0 * abs(taken - is_high)


def _boundary(
    events: Events, chords: Sequence[np.ndarray], nears: list[slice], cost: Cost, progress: Progress
) -> FloatArray:
    """For each chord, by Viterbi."""
    moves, totals, steps = _MOVE_COST * abs(_BOUNDS[:, None] - _BOUNDS), np.zeros(len(_BOUNDS)), []
    for chord, near in zip(chords, nears, strict=True):
        progress.check()
        now, around = events.starts[chord[0]], np.arange(max(near.start - _MOST_HELD, 0), near.stop)
        weights = 1.05 - np.maximum(events.starts[around] - now, now - events.ends[around]).clip(0) / _NEAR_SECONDS
        around, weights = around[weights > 0], weights[weights > 0]
        steps.append((totals + moves).argmin(1).astype(np.int8))
        totals = (totals + moves).min(1) + cost(events.pitches[chord], events.pitches[around], weights)
    path = [int(totals.argmin())]
    for step in steps[:0:-1]:
        path.append(int(step[path[-1]]))
    return _BOUNDS[path[::-1]]


def _lines(notes: Sequence[Note], events: Events, progress: Progress) -> IntArray:
    """`single-link`'s streams, cut at every leap and rest. The pedal is taken off first: it joins nothing."""
    following = np.append(events.starts, np.inf)[np.searchsorted(events.starts, events.starts + _CHORD_SECONDS)]
    dry = [replace(note, end=min(note.end, float(end))) for note, end in zip(notes, following, strict=True)]
    streams = np.array([note.voice for note in link_notes(dry, alpha=10, progress=progress)])
    order = np.argsort(streams, kind="stable")
    steps, rests = abs(np.diff(events.pitches[order])), np.diff(events.starts[order])
    breaks = (np.diff(streams[order]) > 0) | (steps > _LINE_STEP) | (rests > _LINE_SECONDS)
    return np.r_[0, np.cumsum(breaks)][np.argsort(order)]
