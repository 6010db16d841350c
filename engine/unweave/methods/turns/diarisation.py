"""Speaker diarisation: who speaks in which step, and how many talkers there are.

Each talker is a mean voiceprint, and a hidden Markov model (HMM) keeps turns long. A step is judged by means that
leave its own surroundings out, so that a cluster cannot survive by resembling itself.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy

from unweave.analysis.decision import log_odds
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.forward_backward import state_posteriors
from unweave.methods.turns.pairs import pair_features
from unweave.methods.turns.steps import Steps, held_out
from unweave.methods.turns.voiceprints import run_sums

_PRECISION = 0.12  # of a whitened coefficient; far under 1, since neighbouring frames are no new evidence
_PRIOR_FRAMES = 25  # shrink the held-out mean of a small cluster towards zero
_CHANGE_IN_SPEECH = 2e-3  # the probability that a step's talker is drawn anew
_CHANGE_IN_PAUSE = 2e-2  # for each step of a pause
_ITERATIONS = 2  # of expectation-maximisation (EM), for each number of clusters
_SEGMENT_STEPS = 6
_MOST_SEGMENTS = 3000
_FIRST_CLUSTERS = (8, 16)
_FRAMES_PER_CLUSTER = 200


def decode(steps: Steps, posteriors: FloatArray) -> FloatArray:
    """One iteration of EM."""
    sums, counts = map(held_out, steps.fold_sums(posteriors))
    means = sums / (counts + _PRIOR_FRAMES)
    matches = steps.matches(np.concatenate([means, -(means**2).sum(2, keepdims=True) / 2], 2))
    changes = 1 - (1 - _CHANGE_IN_SPEECH) * (1 - _CHANGE_IN_PAUSE) ** (np.diff(steps.numbers) - 1)
    return state_posteriors(_PRECISION * matches, changes)


def agglomerate(steps: Steps, decision: Mapping[str, Any], progress: Progress) -> Iterator[tuple[FloatArray, float]]:
    """From too many clusters down to one: the posteriors, and the log odds that the least distinct is a talker."""
    first = int(np.clip(steps.counts.sum() / _FRAMES_PER_CLUSTER, *_FIRST_CLUSTERS))
    posteriors = decode(steps, _first_clusters(steps, first))
    while posteriors.shape[1] > 1:
        for _ in range(_ITERATIONS):
            progress.check()
            posteriors = decode(steps, posteriors)
        posteriors = posteriors[:, np.argsort(-steps.counts @ posteriors)]
        odds = log_odds(decision, pair_features(steps, posteriors))[..., 1]
        odds[np.triu_indices(len(odds))] = np.inf
        smaller, larger = np.unravel_index(odds.argmin(), odds.shape)
        yield posteriors, float(odds.min())
        posteriors = posteriors.copy()
        posteriors[:, larger] += posteriors[:, smaller]
        posteriors = np.delete(posteriors, smaller, 1)
    yield posteriors, np.inf


def _first_clusters(steps: Steps, count: int) -> FloatArray:
    """Posteriors of 0 or 1, by Ward's linkage."""
    length = max(_SEGMENT_STEPS, len(steps.counts) // _MOST_SEGMENTS)
    segments = steps.segments(length)
    segments /= np.linalg.norm(segments, axis=1, keepdims=True) + 1e-9
    labels = scipy.cluster.hierarchy.fcluster(scipy.cluster.hierarchy.ward(segments), count, "maxclust") - 1
    return np.eye(count, dtype=np.float32)[labels].repeat(length, 0)[: len(steps.counts)]
