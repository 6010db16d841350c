"""Streaming by adapted single-link clustering (Szeto and Wong, 2003).

Two notes are EDIST = sqrt((alpha rest)^2 + (beta interval)^2) apart, and two clusters are as far apart as their
nearest notes (CDIST). The nearest clusters merge, unless they overlap in time. Joining what is left is our addition.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.streamers.events import SLACK_SECONDS, Events, with_voices
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note

_ALPHA = 40.0  # per second: a rest of 25 ms counts as much as a step of a semitone
_BETA = 1.0  # per semitone
_MOST_STREAMS = 32  # unless the number of voices is given
_FIRST_STEP_SECONDS = 0.05  # by which the search first reaches beyond the shortest rest
_PAIRS_AT_ONCE = 1 << 18  # bounds the memory
_CLASH_SEMITONES = 24  # sounding at the same time as a voice counts as being this far from it


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    options = job.settings.pitch
    return link_notes(notes, options.alpha, options.beta, job.settings.sources, progress)


def link_notes(
    notes: Sequence[Note],
    alpha: float | None = None,
    beta: float | None = None,
    voices: int | None = None,
    progress: Progress | None = None,
) -> list[Note]:
    """The notes, in the same order, in at most so many `voices`. Only the ratio of `alpha` to `beta` matters."""
    if not notes:
        return []
    progress = progress or Progress()
    events = Events.of(notes)
    alpha = _ALPHA if alpha is None else alpha
    beta = _BETA if beta is None else beta
    streams = _cluster(events, beta / max(alpha, 1e-9), voices or 1, progress.part(0, 0.7))
    joined = _join_streams(events, streams, voices or _MOST_STREAMS, progress.part(0.7, 1))
    progress.report(1)
    return with_voices(notes, joined)


def _cluster(events: Events, seconds_per_semitone: float, fewest: int, progress: Progress) -> IntArray:
    """The paper's algorithm 1: each note's cluster, once all clusters overlap or only `fewest` are left.

    Clusters that overlap always will, so one pass over the pairs, nearest first, makes the same merges as the paper's
    cubic search. Pairs are listed within a reach that doubles, so most are never measured. Distances are EDIST / alpha.
    """
    count = remaining = len(events.pitches)
    parents = list(range(count))  # a union-find forest, in which a cluster's root is its first note
    starts = events.core_starts.tolist()  # at a root, these two span the whole cluster
    ends = events.core_ends.tolist()
    reach = 0.0
    step = _FIRST_STEP_SECONDS

    def root(note: int) -> int:
        while parents[note] != note:
            parents[note] = parents[parents[note]]
            note = parents[note]
        return note

    def pairs_within_reach() -> Iterator[FloatArray]:
        """Batches (3, pairs) of the distance, the earlier note, and the later one, which is at its cluster's head."""
        heads = np.flatnonzero(events.starts <= cluster_starts + step + SLACK_SECONDS)
        heads = heads[np.argsort(cluster_starts[heads])]
        # Note k can be followed by heads[lows[k]:highs[k]].
        lows = np.searchsorted(cluster_starts[heads], cluster_ends)
        highs = np.searchsorted(cluster_starts[heads], events.ends + reach + SLACK_SECONDS, "right")
        followers = np.maximum(highs - lows, 0)
        for batch in np.split(np.arange(count), np.flatnonzero(np.diff(np.cumsum(followers) // _PAIRS_AT_ONCE)) + 1):
            progress.check()
            sizes = followers[batch]
            earlier = np.repeat(batch, sizes)
            later = heads[np.arange(sizes.sum()) + np.repeat(lows[batch] - np.cumsum(sizes) + sizes, sizes)]
            rests = np.maximum(events.starts[later] - events.ends[earlier], 0)
            distances = np.hypot(rests, seconds_per_semitone * (events.pitches[later] - events.pitches[earlier]))
            near = np.flatnonzero(distances <= reach)
            near = near[np.lexsort((later[near], earlier[near], distances[near]))]
            # Between two clusters only the nearest pair can matter.
            near = near[np.unique(roots[earlier[near]] * count + roots[later[near]], return_index=True)[1]]
            yield np.array([distances[near], earlier[near], later[near]])

    while True:
        progress.report(1 - remaining / count)
        roots = np.array([root(note) for note in range(count)])
        cluster_starts: FloatArray = np.take(starts, roots)
        cluster_ends: FloatArray = np.take(ends, roots)
        if remaining <= fewest or cluster_starts.max() < cluster_ends.min():
            return np.unique(roots, return_inverse=True)[1]
        # Start afresh beyond a long rest: doubling across it would list every pair of its two sides.
        rising = np.append(np.sort(cluster_starts), np.inf)
        shortest_rest = (rising[np.searchsorted(rising, cluster_ends)] - cluster_ends).min()
        step = _FIRST_STEP_SECONDS if shortest_rest > reach else 2 * step
        reach = shortest_rest + step
        pairs = np.hstack(list(pairs_within_reach()))
        for pair in pairs[1:, np.lexsort(pairs[::-1])].T.astype(int).tolist():
            progress.check()
            earlier, later = map(root, pair)
            if ends[earlier] <= starts[later] and remaining > fewest:
                parents[later] = earlier
                ends[earlier] = ends[later]
                remaining -= 1


def _join_streams(events: Events, streams: IntArray, count: int, progress: Progress) -> IntArray:
    """Each note's voice, below `count`. Longest first, a stream joins the voice that is nearest in pitch and silent."""
    if streams.max() < count:
        return streams
    middles = (events.starts + events.ends) / 2
    by_time = np.argsort(middles)
    longest_first = np.argsort(-np.bincount(streams, events.lengths), kind="stable")
    voices = np.full(len(streams), -1)
    distances = np.zeros((count, len(streams)))  # in semitones, of each note from each voice so far
    opened = 0
    for done, stream in enumerate(longest_first):
        progress.report(done / len(longest_first))
        own = np.flatnonzero(streams == stream)
        costs = distances[:opened, own] @ (events.lengths[own] / events.lengths[own].sum())
        # A stream opens a new voice if it suits none, or if every stream that is left is needed to reach `count`.
        fits = opened and costs.min() < _CLASH_SEMITONES / 2 and len(longest_first) - done > count - opened
        voices[own] = voice = int(costs.argmin()) if fits or opened == count else opened
        opened = max(opened, voice + 1)
        members = by_time[voices[by_time] == voice]
        contour = np.interp(middles, middles[members], events.pitches[members])
        begun = np.searchsorted(np.sort(events.core_starts[members]), events.core_ends)
        ended = np.searchsorted(np.sort(events.core_ends[members]), events.core_starts, "right")
        distances[voice] = abs(events.pitches - contour) + _CLASH_SEMITONES * (begun > ended)
    return voices
