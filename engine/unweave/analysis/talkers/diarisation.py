"""Speaker diarisation: who speaks in which step, and how many talkers there are.

Each talker is a mean voiceprint, and a hidden Markov model (HMM) keeps turns long. `marks` (steps,) holds the voice
that the user has named for a step, or -1.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from unweave.analysis.decision import log_odds
from unweave.analysis.talkers.distinctness import cluster_features, nearest_larger
from unweave.analysis.talkers.steps import Steps
from unweave.analysis.talkers.voiceprints import run_sums
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.forward_backward import state_posteriors

FEWEST_FRAMES = 30  # half a second of voice: less is no talker, whatever it sounds like
_CHANGE_IN_SPEECH = 2e-3  # the probability that a step's talker is drawn anew
_CHANGE_IN_PAUSE = 2e-2  # for each step of a pause
_ITERATIONS = 2  # of expectation-maximisation (EM), for each number of clusters
_SEGMENT_STEPS = 6  # what is clustered at first
_MOST_SEGMENTS = 3000
_FIRST_CLUSTERS = (8, 28)  # the fewest and most to start from
_STEPS_PER_SEED = 1500  # in so much talk, a few seconds of another voice are too little to start a cluster
_MOST_SEEDS = 8
_SEED_STEPS = 14  # half of a seed
_MANY_TURNS = 40  # with fewer, the fitted decision is left to judge
_SHORTEST_TURN_STEPS = 14  # about a second of voice: the length of the turn that a step usually lies in
_NO_TALKER = -20.0  # log odds


@dataclass(frozen=True, eq=False)
class Clustering:
    posteriors: FloatArray  # (steps, clusters)
    pinned: IntArray  # the cluster of each marked voice
    odds: float  # the log odds that even the least distinct cluster is a talker

    @property
    def count(self) -> int:
        return self.posteriors.shape[1]


def decode(steps: Steps, posteriors: FloatArray, pins: IntArray | None = None) -> FloatArray:
    """One iteration of EM. `pins` (steps,) holds the cluster that a step must have, or -1."""
    fits = steps.log_likelihoods(posteriors)
    if pins is not None:
        fits[pins >= 0] = np.where(pins[pins >= 0, None] == np.arange(fits.shape[1]), 0, -np.inf)
    changes = 1 - (1 - _CHANGE_IN_SPEECH) * (1 - _CHANGE_IN_PAUSE) ** (np.diff(steps.numbers) - 1)
    return state_posteriors(fits, changes)


def agglomerate(
    steps: Steps, decision: Mapping[str, Any], progress: Progress, marks: IntArray | None = None, least: int = 1
) -> Iterator[Clustering]:
    """From too many clusters, and `least` at least, down to one or the marked voices: the least distinct merges."""
    marks = np.full(len(steps.counts), -1) if marks is None else marks
    pinned = np.arange(marks.max() + 1)
    posteriors = np.c_[marks[:, None] == pinned, _first_clusters(steps, least) * (marks < 0)[:, None]]
    for done, count in enumerate(range(posteriors.shape[1], 0, -1)):
        progress.report(done / (done + count))
        for _ in range(_ITERATIONS + (done == 0)):
            posteriors = decode(steps, posteriors, np.r_[pinned, -1][marks])
        sizes = steps.counts @ posteriors
        order = np.argsort(-sizes, kind="stable")
        posteriors = posteriors[:, order]
        pinned = np.argsort(order)[pinned]
        if count <= max(len(pinned), 1):
            yield Clustering(posteriors, pinned, np.inf)
            return
        others = nearest_larger(steps, posteriors)
        odds = log_odds(decision, cluster_features(steps, posteriors, others))[:, 1]
        odds[sizes[order] < FEWEST_FRAMES] = _NO_TALKER
        companions = _syllable_companions(posteriors)
        odds[companions >= 0] = _NO_TALKER
        others = np.where(companions >= 0, companions, others)
        odds[0] = np.inf
        odds[pinned[np.isin(others[pinned], pinned)]] = np.inf  # two marked voices are two talkers
        weakest = len(odds) - 1 - int(odds[::-1].argmin())
        yield Clustering(posteriors, pinned, float(odds[weakest]))
        keeper = others[weakest]
        if np.isinf(odds[weakest]):  # only the largest is not marked
            weakest, keeper = 0, pinned[others[pinned].argmin()]
        renumbered = np.arange(count)
        renumbered[weakest] = keeper
        renumbered -= renumbered > weakest
        posteriors = posteriors @ np.eye(count - 1, dtype=np.float32)[renumbered]
        pinned = renumbered[pinned]


def _syllable_companions(posteriors: FloatArray) -> IntArray:
    """For a cluster that is one sound of a voice, the cluster that it alternates with most; for any other, -1.

    In a long recording even a vowel stands apart, and may be most like another talker's. But it never holds the floor.
    """
    owners = posteriors.argmax(1)
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    lengths = np.diff(starts, append=len(owners))
    turns, steps, squares = (np.bincount(owners[starts], lengths**power, posteriors.shape[1]) for power in range(3))
    changes = np.zeros((len(turns), len(turns)))
    np.add.at(changes, (owners[starts[1:]], owners[starts[:-1]]), 1)
    is_sound = (turns >= _MANY_TURNS) & (squares < _SHORTEST_TURN_STEPS * steps)
    return np.where(is_sound, (changes + changes.T).argmax(1), -1)


def _first_clusters(steps: Steps, least: int) -> FloatArray:
    """Posteriors, by Ward's linkage of short segments; and in a long recording, seeds of what those do not explain."""
    count = max(int(np.clip(np.sqrt(steps.counts.sum()) / 3.5, *_FIRST_CLUSTERS)), least)
    length = max(min(_SEGMENT_STEPS, len(steps.counts) // count), len(steps.counts) // _MOST_SEGMENTS, 1)
    segments = run_sums(steps.prints, length)
    segments /= np.linalg.norm(segments, axis=1, keepdims=True) + 1e-9
    labels = scipy.cluster.hierarchy.fcluster(scipy.cluster.hierarchy.ward(segments), count, "maxclust") - 1
    posteriors = np.eye(count, dtype=np.float32)[labels].repeat(length, 0)[: len(steps.counts)]
    for _ in range(min(len(steps.counts) // _STEPS_PER_SEED, _MOST_SEEDS)):
        posteriors = np.pad(decode(steps, posteriors), [(0, 0), (0, 1)])
        posteriors[_seed(steps, posteriors)] = np.eye(posteriors.shape[1])[-1]
    return posteriors


def without_empty(steps: Steps, clustering: Clustering) -> Clustering:
    """A count that is given may be too high, and leave clusters with nothing. Each gets what is least like the rest."""
    posteriors = clustering.posteriors.copy()
    for empty in np.setdiff1d(np.arange(clustering.count), [*posteriors.argmax(1), *clustering.pinned]):
        posteriors[_seed(steps, posteriors)] = np.eye(clustering.count)[empty]
    return replace(clustering, posteriors=posteriors)


def _seed(steps: Steps, posteriors: FloatArray) -> slice:
    """The two stretches in a row that agree most in how they differ from their clusters' means."""
    length = int(np.clip(len(posteriors) // (4 * posteriors.shape[1]), 1, _SEED_STEPS))
    frames = run_sums(posteriors * steps.counts[:, None], length)
    rest = run_sums(steps.prints, length) - frames @ steps.means(posteriors, steps.prints)
    first = length * int(np.einsum("sc,sc->s", rest[1:], rest[:-1]).argmax())
    return slice(first, first + 2 * length)
