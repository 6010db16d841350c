"""The Viterbi algorithm: the sequence of states with the highest total of gains and transition scores."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress

_STEPS_BETWEEN_CHECKS = 16


class Transitions(Protocol):
    """What it scores to go from a state at `step` to one at the next. `totals` (states,) are the best up to `step`."""

    def advance(self, step: int, totals: FloatArray) -> FloatArray:
        """For each state of the next step, the best total with which it can be reached."""

    def origin(self, step: int, totals: FloatArray, state: int) -> int:
        """The state at `step` from which that best way to `state` comes."""


def viterbi(gains: FloatArray, transitions: Transitions, progress: Progress) -> IntArray:
    """The best state at each step, for `gains` of shape (steps, states) (Viterbi, 1967).

    It keeps the totals and no pointers back: only the origins along the one best path are ever worked out.
    """
    totals = gains.copy()
    for step in range(len(gains) - 1):
        if step % _STEPS_BETWEEN_CHECKS == 0:
            progress.check()
        totals[step + 1] += transitions.advance(step, totals[step])
    path = np.full(len(gains), totals[-1].argmax())
    for step in reversed(range(len(gains) - 1)):
        path[step] = transitions.origin(step, totals[step], path[step + 1])
    return path


@dataclass(frozen=True, eq=False)
class DenseTransitions:
    scores: FloatArray  # (to, from) or, if they change with time, (steps - 1, to, from)

    def advance(self, step: int, totals: FloatArray) -> FloatArray:
        return (self._at(step) + totals).max(1)

    def origin(self, step: int, totals: FloatArray, state: int) -> int:
        return int((self._at(step)[state] + totals).argmax())

    def _at(self, step: int) -> FloatArray:
        return self.scores[step] if self.scores.ndim == 3 else self.scores


@dataclass(frozen=True, eq=False)
class SparseTransitions:
    """Each state can be reached in a few ways only."""

    origins: IntArray  # (ways, states)
    costs: FloatArray  # the same shape

    def advance(self, step: int, totals: FloatArray) -> FloatArray:
        return (totals.take(self.origins) - self.costs).max(0)

    def origin(self, step: int, totals: FloatArray, state: int) -> int:
        ways = self.origins[:, state]
        return int(ways[(totals[ways] - self.costs[:, state]).argmax()])


@dataclass(frozen=True, eq=False)
class DistanceTransitions:
    """A move costs the distance between two states, up to a cap.

    Two running maxima then stand in for all pairs of states (Felzenszwalb and Huttenlocher, 2012).
    """

    positions: FloatArray  # (states,), rising
    cap: float

    def advance(self, step: int, totals: FloatArray) -> FloatArray:
        from_below = np.maximum.accumulate(totals + self.positions) - self.positions
        from_above = np.maximum.accumulate((totals - self.positions)[::-1])[::-1] + self.positions
        return np.maximum(np.maximum(from_below, from_above), totals.max() - self.cap)

    def origin(self, step: int, totals: FloatArray, state: int) -> int:
        return int((totals - np.minimum(abs(self.positions - self.positions[state]), self.cap)).argmax())
