"""The talkers of a recording, as they are counted or given, marked and corrected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.talkers.diarisation import Clustering, decode
from unweave.analysis.talkers.steps import Steps
from unweave.core.arrays import BoolArray, FloatArray, IntArray
from unweave.core.values.corrections import Turn
from unweave.core.values.margins import Margins

_ENTRY_FRAMES = 40  # a talker has entered after this much speech
_CORRECTING_ITERATIONS = 3
_ODDS_PER_MARGIN = 4.0  # log odds for each factor of e in a margin, so that odds of 5 to 2 are a close call


@dataclass(frozen=True, eq=False)
class Hierarchy:
    clusterings: tuple[Clustering, ...]  # from many clusters to few

    def counted(self, least_odds: float = 0.0) -> int:
        return next(each.count for each in self.clusterings if each.odds > least_odds)

    def of(self, count: int) -> Clustering:
        """Or of the marked voices, if those are more."""
        return next((each for each in self.clusterings if each.count <= count), self.clusterings[-1])

    def splitting_errors(self, steps: Steps, posteriors: FloatArray) -> FloatArray:
        """(talkers,): each one's error over its size, as expected from the chances that there are fewer talkers."""
        errors = np.zeros(posteriors.shape[1])
        own = steps.counts @ posteriors**2
        remaining = 1.0
        for each in self.clusterings:
            chance = remaining * scipy.special.expit(each.odds)
            remaining -= chance
            sizes = steps.counts @ each.posteriors**2 + 1
            squares = own[:, None] + sizes - 2 * (posteriors.T * steps.counts) @ each.posteriors
            if each.count < len(own):
                errors += chance * (squares / sizes).min(1).clip(0, 1)
        return errors

    @property
    def margins(self) -> Margins:
        odds = {each.count: min(each.odds, 20) for each in self.clusterings if each.count > 1}
        return {count: float(np.exp(each / _ODDS_PER_MARGIN)) for count, each in odds.items()}


def named_talkers(turns: Sequence[Turn], seconds: FloatArray) -> IntArray:
    """The talker that `turns` name for each of these times, or -1."""
    talkers = np.full(len(seconds), -1)
    for start, end, talker in turns:
        talkers[(start <= seconds) & (seconds < end)] = talker
    return talkers


def in_order(steps: Steps, clustering: Clustering) -> FloatArray:
    """The posteriors of the marked voices, and then of the others as they first speak."""
    spoken = np.cumsum(clustering.posteriors * steps.counts[:, None], 0)
    entries = (spoken >= np.minimum(spoken[-1] / 2, _ENTRY_FRAMES)).argmax(0)
    entries[clustering.pinned] = np.arange(-len(clustering.pinned), 0)
    return clustering.posteriors[:, np.argsort(entries, kind="stable")]


def extended(steps: Steps, known: BoolArray, posteriors: FloatArray) -> FloatArray:
    """For all steps, from the `posteriors` of those that are `known`."""
    sparse = np.zeros((len(known), posteriors.shape[1]), np.float32)
    sparse[known] = posteriors
    return posteriors if known.all() else decode(steps, sparse)


def corrected(steps: Steps, posteriors: FloatArray, pins: IntArray, count: int) -> FloatArray:
    """Of `count` talkers, whose voices are learnt again now that some steps are known to be theirs."""
    posteriors = np.pad(posteriors, [(0, 0), (0, count - posteriors.shape[1])])
    posteriors[pins >= 0] = np.eye(count)[pins[pins >= 0]]
    for _ in range(_CORRECTING_ITERATIONS):
        posteriors = decode(steps, posteriors, pins)
    return posteriors
