"""Our streamers for voices that may hold chords: a pianist's hands, or a melody and its accompaniment.

A split point, which the Viterbi algorithm lets move slowly in pitch, parts the notes of each chord. `single-link` then
finds the lines that run on without a break, and each such line stays in one voice.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.streamers.events import Events, by_onset, with_voices
from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note
from unweave.core.values.settings import Settings
from unweave.dsp.viterbi import DenseTransitions, viterbi

_SPLITS = np.arange(20.5, 109)  # the split points, as MIDI numbers: around each of a piano's 88 keys
_MOVE_COST = 0.12  # of moving the split point by a semitone
_CHORD_SECONDS = 0.05  # onsets that follow more closely are one chord
_CONTEXT_SECONDS = 0.6  # on either side of a chord, within which other notes bear on its split point
_MOST_HELD = 40  # notes before those that are looked at too, as they may still sound
_REACH_SEMITONES = 13  # that a hand spans
_TWO_HANDS_SEMITONES = 19  # a context with a wider range is too much for one hand
_TWO_HANDS_SHARE = 0.25  # of the chords; if more have such a context, there are two voices
_LINE_SEMITONES = 2.5  # a wider step ends a line
_LINE_SECONDS = 0.5  # and so does a longer time from onset to onset
_LINE_MAJORITY = 0.7  # if more of a line's notes are in one voice, the rest follow them


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    return into_hands(notes, job.settings, progress)


def into_hands(notes: Sequence[Note], settings: Settings, progress: Progress) -> list[Note]:
    """Two voices, or one if one hand could play it all. More than two are left to `single-link`."""
    voices = settings.sources or 0
    if voices > 2:
        return link_notes(notes, voices=voices, progress=progress)
    notes = by_onset(notes)
    events = Events.of(notes)
    chords = np.split(np.arange(len(notes)), 1 + np.flatnonzero(np.diff(events.starts) > _CHORD_SECONDS))
    onsets = events.starts[[chord[0] for chord in chords]]
    contexts = np.searchsorted(events.starts, np.column_stack([onsets - _CONTEXT_SECONDS, onsets + _CONTEXT_SECONDS]))
    is_melody = settings.pitch.streamer == "melody"
    if voices == 1 or not (voices or is_melody or _needs_two_hands(events, contexts)):
        return [replace(note, voice=0) for note in notes]

    cost = _melody_cost if is_melody else _hands_cost
    costs = []
    for chord, onset, (first, stop) in zip(chords, onsets, contexts, strict=True):
        progress.check()
        near = slice(max(first - _MOST_HELD, 0), stop)
        weights = 1.05 - np.maximum(events.starts[near] - onset, onset - events.ends[near]).clip(0) / _CONTEXT_SECONDS
        costs.append(cost(events.pitches[chord], events.pitches[near][weights > 0], weights[weights > 0]))
    path = viterbi(-np.array(costs), DenseTransitions(-_MOVE_COST * abs(_SPLITS[:, None] - _SPLITS)), progress)
    is_upper = events.pitches > np.repeat(_SPLITS[path], [len(chord) for chord in chords])

    lines = _lines(notes, events, progress)
    upper_shares = (np.bincount(lines, is_upper) / np.bincount(lines))[lines]
    return with_voices(notes, np.where(abs(upper_shares - 0.5) > _LINE_MAJORITY - 0.5, upper_shares > 0.5, is_upper))


def _needs_two_hands(events: Events, contexts: IntArray) -> bool:
    are_wide = [np.ptp(events.pitches[first:stop]) > _TWO_HANDS_SEMITONES for first, stop in contexts]
    return bool(np.mean(are_wide) > _TWO_HANDS_SHARE)


def _hands_cost(chord: FloatArray, context: FloatArray, weights: FloatArray) -> FloatArray:
    """Of each split point, given the pitches of a chord and of the notes near it, which `weights` fade with time."""
    above = context - _SPLITS[:, None]
    costs = 2 * (np.exp(-abs(above) / 2) * weights).max(1)  # the hands keep clear of the split point
    if len(chord) > 2 and np.ptp(chord) <= _REACH_SEMITONES:  # they share no chord that one could play
        costs += 2 * ((chord.min() < _SPLITS) & (chord.max() > _SPLITS))
    for side in (1, -1):  # the upper hand, then the lower
        own = (side * above > 0) * weights
        centres = own @ context / (own.sum(1) + 1e-9)
        costs += 0.5 * (own * np.maximum(abs(context - centres[:, None]) - 4, 0)).sum(1)  # it stays in one place
        held = np.where(side * (chord - _SPLITS[:, None]) > 0, side * chord, np.inf)
        costs += np.maximum((side * chord).max() - held.min(1) - _REACH_SEMITONES, 0)  # it is not overstretched
    return costs + 0.08 * np.maximum(abs(_SPLITS - 60) - 6, 0)  # the split point stays near middle C


def _melody_cost(chord: FloatArray, context: FloatArray, weights: FloatArray) -> FloatArray:
    """At most one note of a chord is the melody's, and only if it is about the highest of its context."""
    taken = (chord > _SPLITS[:, None]).sum(1)
    is_highest = chord.max() > np.max(context - 12 * (1 - weights)) - 3  # a distant note counts an octave lower
    return 3.0 * abs(taken - is_highest)


def _lines(notes: Sequence[Note], events: Events, progress: Progress) -> IntArray:
    """Each note's line: `single-link`'s streams, cut at every leap and rest."""
    # Notes that the pedal holds would overlap, and never be linked. So each is ended at the next chord.
    next_onsets = np.append(events.starts, np.inf)[np.searchsorted(events.starts, events.starts + _CHORD_SECONDS)]
    damped = [replace(note, end=min(note.end, onset)) for note, onset in zip(notes, next_onsets, strict=True)]
    streams = np.array([note.voice for note in link_notes(damped, alpha=10, progress=progress)])
    order = np.argsort(streams, kind="stable")
    breaks = np.diff(streams[order]) > 0
    breaks |= abs(np.diff(events.pitches[order])) > _LINE_SEMITONES
    breaks |= np.diff(events.starts[order]) > _LINE_SECONDS
    return np.r_[0, np.cumsum(breaks)][np.argsort(order)]
