"""Streams of notes by single-link clustering (Szeto and Wong, 2003)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.streamers.fragments import Events, join_fragments
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note

ALPHA, BETA = 40.0, 1.0  # a rest of 25 ms counts as much as a step of a semitone
MOST_STREAMS = 32
_FIRST_STEP = 0.05  # seconds
_PAIRS = 1 << 18  # measured at a time


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    settings = job.settings
    return link_notes(
        notes, alpha=settings.pitch.alpha, beta=settings.pitch.beta, voices=settings.sources, progress=progress
    )


def link_notes(
    notes: Sequence[Note],
    *,
    alpha: float | None = None,
    beta: float | None = None,
    voices: int | None = None,
    progress: Progress | None = None,
) -> list[Note]:
    """The notes, in the same order, each with a voice.

    Parameters
    ----------
    alpha, beta : float, optional
        The weights of a second between two notes and of a semitone. Only their ratio matters.
    voices : int, optional
        The streams are joined into this many. Without it they are left as they are, up to 32.
    """
    if not notes:
        return []
    progress = progress or Progress()
    events = Events.of(notes)
    weights = ALPHA if alpha is None else alpha, BETA if beta is None else beta
    streams = _cluster(events, *weights, voices or 1, progress.part(0, 0.7))
    labels = join_fragments(events, streams, voices or MOST_STREAMS, progress.part(0.7, 1))
    progress.report(1)
    return [replace(note, voice=int(voice)) for note, voice in zip(notes, labels, strict=True)]


def _cluster(events: Events, alpha: float, beta: float, fewest: int, progress: Progress) -> IntArray:
    """Each note's cluster, once all clusters overlap or only `fewest` are left.

    Clusters that overlap never stop overlapping, so one pass over the pairs, nearest first, makes the same merges
    as the paper's repeated search. The pairs are listed within a reach that doubles, so most are never measured.
    """
    count = len(events.pitches)
    parents, firsts, lasts = list(range(count)), events.firsts.tolist(), events.lasts.tolist()

    def root(note: int) -> int:
        while parents[note] != note:
            parents[note] = parents[parents[note]]
            note = parents[note]
        return note

    left, reach, step, semitone = count, 0.0, _FIRST_STEP, beta / max(alpha, 1e-9)
    while True:
        progress.report(1 - left / count)
        roots = np.array([root(note) for note in range(count)])
        opens, closes = np.array(firsts)[roots], np.array(lasts)[roots]
        if left <= fewest or opens.max() < closes.min():
            return np.unique(roots, return_inverse=True)[1]
        # Start afresh beyond a long rest: doubling across it would list every pair of its two sides.
        rising = np.append(np.sort(opens), np.inf)
        shortest = (rising[np.searchsorted(rising, closes)] - closes).min()
        step = _FIRST_STEP if shortest > reach else 2 * step
        reach = shortest + step
        heads = np.flatnonzero(events.starts <= opens + step + events.SLACK)
        near = np.hstack(list(_near_pairs(events, roots, heads, opens, closes, semitone, reach, progress)))
        for earlier, later in near[1:, np.lexsort(near[::-1])].T.astype(int):
            progress.check()
            earlier, later = root(earlier), root(later)
            if lasts[earlier] <= firsts[later] and left > fewest:
                parents[later], lasts[earlier], left = earlier, lasts[later], left - 1


def _near_pairs(
    events: Events,
    roots: IntArray,
    heads: IntArray,
    opens: FloatArray,
    closes: FloatArray,
    semitone: float,
    reach: float,
    progress: Progress,
) -> Iterator[FloatArray]:
    """Rows of EDIST / alpha, earlier note and later note (one of `heads`), for pairs within `reach` seconds."""
    heads = heads[np.argsort(opens[heads])]
    lows = np.searchsorted(opens[heads], closes)
    highs = np.searchsorted(opens[heads], events.ends + reach + events.SLACK, "right")
    counts = np.maximum(highs - lows, 0)
    for tails in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS)) + 1):
        progress.check()
        sizes = counts[tails]
        earlier = np.repeat(tails, sizes)
        later = heads[np.arange(sizes.sum()) + np.repeat(lows[tails] - np.cumsum(sizes) + sizes, sizes)]
        rests = np.maximum(events.starts[later] - events.ends[earlier], 0)
        distances = np.hypot(rests, semitone * (events.pitches[later] - events.pitches[earlier]))
        near = np.flatnonzero(distances <= reach)
        near = near[np.lexsort((later[near], earlier[near], distances[near]))]
        # Between two clusters only the nearest pair can matter.
        near = near[np.unique(roots[earlier[near]] * len(roots) + roots[later[near]], return_index=True)[1]]
        yield np.array([distances[near], earlier[near], later[near]])
