"""Giving each source the same number from one model to the next."""

from dataclasses import dataclass

import numpy as np

from unweave.core.values.directions import pair_up
from unweave.methods.live.frames import Learnt, Source

MOST_LANES = 16  # unless N is given
_ESTABLISHED = 8  # models that a source must have been in before its number is kept for it alone


@dataclass
class Lane:
    source: Source  # as last seen
    models: int = 0  # that it has been in


class Numbering:
    def __init__(self) -> None:
        self.lanes: list[Lane] = []
        self._last: tuple[int, ...] = ()

    def assign(self, learnt: Learnt, most: int | None) -> tuple[tuple[int, ...], dict[int, int]]:
        """The lane of each source, and the index in the last model of each that was in it.

        A source takes the lane of the earlier one that it resembles, or else a free one.
        """
        numbers: dict[int, int] = {}
        if self.lanes and learnt.sources:
            distances = learnt.distances([lane.source for lane in self.lanes])
            numbers = {new: old for old, new in pair_up(np.minimum(distances, 1)) if distances[old, new] < 1}
        rows = {index: self._last.index(number) for index, number in numbers.items() if number in self._last}
        for index, source in enumerate(learnt.sources):
            if index not in numbers:
                numbers[index] = self._free_lane(set(numbers.values()), most or MOST_LANES, source)
            lane = self.lanes[numbers[index]]
            lane.source = source
            lane.models += 1
        self._last = tuple(numbers[index] for index in range(len(numbers)))
        return self._last, rows

    def _free_lane(self, taken: set[int], most: int, source: Source) -> int:
        """A lane whose source was only a passing guess is used again; so is any idle one, once there are `most`."""
        idle = [number for number in range(len(self.lanes)) if number not in taken]
        weakest = min(idle, key=lambda number: self.lanes[number].models, default=None)
        if weakest is None or (self.lanes[weakest].models >= _ESTABLISHED and len(self.lanes) < most):
            self.lanes.append(Lane(source))
            return len(self.lanes) - 1
        self.lanes[weakest] = Lane(source)
        return weakest
