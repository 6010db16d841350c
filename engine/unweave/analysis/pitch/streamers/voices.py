"""The default streamer: N continuous voices.

A beam search gives out the notes in order of onset. A voice pays for leaping, for crossing another, for holding two
notes at once, and for a note unlike its others in register, timbre or direction. What is usual for each voice is
learnt from the result, and the search repeated. A weak note that suits no voice is dropped as a ghost.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.streamers.timbre import describe
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import FRAME_SECONDS, Note
from unweave.dsp.clustering import kmeans

_BEAM = 64
_ROUNDS = 3
_FULL_NOTE = 0.3  # seconds; a shorter note is less sure, and all its costs shrink
_LEAP, _OVERLAP, _CROSSING, _TIMBRE = 0.3, 15.0, 4.0, 0.5  # per semitone, second, note, and of a full vote
_WORTH, _STRENGTH = 8.0, 100.0  # what dropping a note costs, and more for each unit of its strength


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    notes = sorted(notes, key=lambda note: (note.start, note.hertz))
    spans, pitches = np.array([(n.start, n.end) for n in notes]), hertz_to_midi([note.hertz for note in notes])
    count = min(job.settings.sources or _polyphony(spans), len(notes))
    described = []
    for index, note in enumerate(notes):
        described.append(describe(job, note))
        progress.report(0.5 * index / len(notes))
    timbres, places = (np.array(rows) for rows in zip(*described, strict=True))
    lengths = spans[:, 1] - spans[:, 0]
    order = np.argsort(pitches)
    registers = np.interp((np.arange(count) + 0.5) / count, np.cumsum(lengths[order]) / lengths.sum(), pitches[order])
    costs = abs(pitches[:, None] - registers) / 5
    if places.size:
        costs = _start_from_places(places, lengths, costs)
    worths = _WORTH + _STRENGTH * np.array([note.strength for note in notes])
    for turn in range(_ROUNDS):
        voices = _search(spans, pitches, costs, worths, progress)
        members = np.eye(count + 1)[voices, :count] * np.minimum(lengths, 1)[:, None]
        sounds = _TIMBRE * _misfit(timbres, members, 0.3) + _misfit(places, members, 0.05)
        costs = _misfit(pitches[:, None], members, 2.0) + sounds - sounds.min(1, keepdims=True)
        progress.report(0.5 + 0.5 * (turn + 1) / _ROUNDS)
    return [replace(note, voice=int(voice)) for note, voice in zip(notes, voices, strict=True) if voice < count]


def _polyphony(spans: FloatArray) -> int:
    """The most notes that sound together for a fair part of the time."""
    edges = np.round(spans / FRAME_SECONDS).astype(int)
    starts, ends = (np.bincount(column, minlength=edges.max() + 1) for column in edges.T)
    together = np.cumsum(starts - ends)
    return int(np.quantile(together[together > 0], 0.9, method="lower"))


def _misfit(features: FloatArray, members: FloatArray, least: float) -> FloatArray:
    """Minus the log-likelihood (notes, voices), with heavy tails and a spread that all voices share."""
    offsets = features[:, None] - members.T @ features / (members.sum(0)[:, None] + 1e-9)
    variances = np.einsum("nv,nvf->f", members, offsets**2) / members.sum() + least**2
    return 3 * np.log1p(offsets**2 / variances / 5).sum(2)


def _start_from_places(places: FloatArray, lengths: FloatArray, by_register: FloatArray) -> FloatArray:
    """Costs by k-means on direction if the notes fall into clear groups, since voices may share a register."""
    count, weights = by_register.shape[1], np.minimum(lengths, 1)
    means, labels = kmeans(places, count, weights=weights)
    if len(means) < count:
        return by_register
    distances, members = np.linalg.norm(places - means[labels], axis=1), np.eye(count)[labels] * weights[:, None]
    apart = np.linalg.norm(means[:, None] - means, axis=2)[np.triu_indices(count, 1)].min(initial=1)
    if apart < max(5 * np.average(distances, weights=weights), 0.1):
        return by_register
    return _misfit(places, members, 0.05)


def _search(
    spans: FloatArray, pitches: FloatArray, costs: FloatArray, worths: FloatArray, progress: Progress
) -> IntArray:
    """The voice of each note, or N to drop it. A state of the beam holds the last note of every voice, or -1."""
    count, sure = costs.shape[1], np.minimum((spans[:, 1] - spans[:, 0]) / _FULL_NOTE, 1)
    heights = np.array([np.average(pitches, weights=np.exp(row.min() - row)) for row in (costs.T - costs.min(1))])
    above = np.sign(heights[:, None] - heights)
    states, totals, steps = np.full((1, count), -1), np.zeros(1), []
    for index, (start, end) in enumerate(spans):
        progress.check()
        ends, rises = np.where(states < 0, -np.inf, spans[states, 1]), pitches[index] - pitches[states]
        leaps = np.minimum(abs(rises), 12) * sure[states] * np.exp(np.minimum(ends - start, 0))
        overlaps = np.maximum(np.minimum(ends, end) - start - 0.04, 0)
        crossings = np.einsum("su,svu->sv", np.minimum(overlaps / _FULL_NOTE, 1), rises[:, None] * above < 0)
        added = sure[index] * (costs[index] + _LEAP * leaps) + _OVERLAP * overlaps + _CROSSING * crossings
        added = np.column_stack([added, np.full(len(added), sure[index] * worths[index])])
        ranked = np.argsort((totals[:, None] + added).ravel(), kind="stable")[: 2 * _BEAM]
        parents, voices = np.divmod(ranked, count + 1)
        grown = np.where((voices[:, None] == np.arange(count)) & (ends[parents] <= end), index, states[parents])
        firsts = {state.tobytes(): row for row, state in reversed(list(enumerate(grown)))}
        kept = sorted(firsts.values())[:_BEAM]
        states, totals = grown[kept], (totals[:, None] + added).ravel()[ranked[kept]]
        steps.append((parents[kept].astype(np.int8), voices[kept].astype(np.int8)))
    chosen, state = np.zeros(len(spans), int), 0
    for index in reversed(range(len(spans))):
        state, chosen[index] = steps[index][0][state], steps[index][1][state]
    return chosen
