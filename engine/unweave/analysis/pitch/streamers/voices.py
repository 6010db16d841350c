"""Our streamer for held notes: N continuous voices.

A beam search gives out the notes in order of onset. A voice pays for leaping, for crossing another, for holding two
notes at once, and for a note unlike its others in register, timbre or direction. What is usual for each voice is
learnt from the result, and the search repeated. A weak note that suits no voice is dropped as spurious.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.note_spectra import timbre_and_direction
from unweave.analysis.pitch.streamers.events import SLACK_SECONDS, Events, by_onset, with_voices
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note

_BEAM_WIDTH = 64  # at most 128, as the back-pointers are bytes
_ITERATIONS = 3
_WEIGHT_STEPS = 10  # copies of a note that has full weight
_SURE_SECONDS = 0.3  # a shorter note is less sure, and its costs shrink
# Costs are in nats, as are the negative log-likelihoods that they are added to.
_LEAP_COST = 0.3  # per semitone, up to an octave; it fades during a rest
_OVERLAP_COST = 15.0  # per second in which a voice holds two notes
_CROSSING_COST = 4.0  # per voice crossed
_DROP_COST = 8.0  # of dropping a note
_DROP_COST_PER_STRENGTH = 100.0
_TIMBRE_WEIGHT = 0.5  # where register and direction have 1
# The least that a voice's notes are taken to spread.
_PITCH_SPREAD = 2.0  # semitones
_TIMBRE_SPREAD = 0.3  # nepers
_DIRECTION_SPREAD = 0.05


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    notes = by_onset(notes)
    events = Events.of(notes)
    count = min(job.settings.sources or _polyphony(events), len(notes))
    timbres, directions = timbre_and_direction(job, notes, progress.part(0, 0.5))
    weights = np.minimum(events.lengths, 1)
    costs = _initial_costs(events, directions, weights, count)
    drop_costs = _DROP_COST + _DROP_COST_PER_STRENGTH * np.array([note.strength for note in notes])
    for iteration in range(_ITERATIONS):
        voices = _beam_search(events, costs, drop_costs, progress)
        members = np.eye(count + 1)[voices, :count] * weights[:, None]
        by_sound = _TIMBRE_WEIGHT * _misfit(timbres, members, _TIMBRE_SPREAD)
        by_sound += _misfit(directions, members, _DIRECTION_SPREAD)
        # Sound chooses between the voices, but is no reason to drop a note.
        costs = _misfit(events.pitches[:, None], members, _PITCH_SPREAD) + by_sound - by_sound.min(1, keepdims=True)
        progress.report(0.5 + 0.5 * (iteration + 1) / _ITERATIONS)
    return [note for note in with_voices(notes, voices) if note.voice < count]


def _polyphony(events: Events) -> int:
    """The most notes that sound together for a tenth of the time in which any does."""
    starts, ends = np.round(np.array([events.starts, events.ends]) / FRAME_SECONDS).astype(int)
    sounding = np.cumsum(np.bincount(starts, minlength=ends.max() + 1) - np.bincount(ends))
    return int(np.quantile(sounding[sounding > 0], 0.9, method="lower"))


def _misfit(features: FloatArray, members: FloatArray, least_spread: float) -> FloatArray:
    """Negative log-likelihoods (notes, voices) of `features` (notes, features), under Student's t with 5 degrees.

    `members` (notes, voices) weighs each note in each voice. A voice has its own mean; all share the variances.
    """
    offsets = features[:, None] - members.T @ features / (members.sum(0)[:, None] + 1e-9)
    variances = np.einsum("nv,nvf->f", members, offsets**2) / members.sum() + least_spread**2
    return 3 * np.log1p(offsets**2 / variances / 5).sum(2)


def _initial_costs(events: Events, directions: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """(notes, voices): by direction if k-means finds clear groups, as voices may share a register; else by register."""
    if directions.size:
        # SciPy's takes no weights, but scikit-learn would take a second to import.
        weighted = directions.repeat(np.ceil(_WEIGHT_STEPS * weights).astype(int).clip(1), axis=0)
        means, _ = scipy.cluster.vq.kmeans(weighted, count, seed=0)
        labels, _ = scipy.cluster.vq.vq(directions, means)
        spread = np.average(np.linalg.norm(directions - means[labels], axis=1), weights=weights)
        gaps = np.linalg.norm(means[:, None] - means, axis=2)[np.triu_indices(len(means), 1)]
        if len(means) == count and gaps.min(initial=1) >= max(5 * spread, 0.1):
            return _misfit(directions, np.eye(count)[labels] * weights[:, None], _DIRECTION_SPREAD)
    rising = np.argsort(events.pitches)
    quantiles = np.cumsum(events.lengths[rising]) / events.lengths.sum()
    registers = np.interp((np.arange(count) + 0.5) / count, quantiles, events.pitches[rising])
    return abs(events.pitches[:, None] - registers) / 5


def _beam_search(events: Events, costs: FloatArray, drop_costs: FloatArray, progress: Progress) -> IntArray:
    """The voice of each note, or N to drop it. `costs` (notes, N) says how badly each note suits each voice."""
    count = costs.shape[1]
    sureness = np.minimum(events.lengths / _SURE_SECONDS, 1)
    regrets = costs.T - costs.min(1)  # (voices, notes): how much worse a note suits a voice than it suits its best
    registers = np.array([np.average(events.pitches, weights=np.exp(row.min() - row)) for row in regrets])
    above = np.sign(registers[:, None] - registers)
    states = np.full((1, count), -1)  # (beam, voices): the last note of each voice, or -1
    totals = np.zeros(1)
    pointers = []
    for note, (start, end) in enumerate(zip(events.starts, events.ends, strict=True)):
        progress.check()
        last_ends = np.where(states < 0, -np.inf, events.ends[states])
        rises = events.pitches[note] - events.pitches[states]
        leaps = np.minimum(abs(rises), 12) * sureness[states] * np.exp(np.minimum(last_ends - start, 0))
        overlaps = np.maximum(np.minimum(last_ends, end) - start - SLACK_SECONDS, 0)
        crossings = np.einsum("su,svu->sv", np.minimum(overlaps / _SURE_SECONDS, 1), rises[:, None] * above < 0)
        added = sureness[note] * (costs[note] + _LEAP_COST * leaps) + _OVERLAP_COST * overlaps
        added += _CROSSING_COST * crossings
        candidates = np.column_stack([totals[:, None] + added, totals + sureness[note] * drop_costs[note]]).ravel()
        ranked = np.argsort(candidates, kind="stable")[: 2 * _BEAM_WIDTH]
        parents, voices = np.divmod(ranked, count + 1)
        grown = np.where((voices[:, None] == np.arange(count)) & (last_ends[parents] <= end), note, states[parents])
        # Equal states have the same future, so only the cheapest of them is kept.
        cheapest = {state.tobytes(): row for row, state in reversed(list(enumerate(grown)))}
        kept = sorted(cheapest.values())[:_BEAM_WIDTH]
        states = grown[kept]
        totals = candidates[ranked[kept]]
        pointers.append(np.array([parents[kept], voices[kept]], np.int8))
    chosen = np.zeros(len(costs), int)
    state = 0
    for note in reversed(range(len(costs))):
        state, chosen[note] = pointers[note][:, state]
    return chosen
