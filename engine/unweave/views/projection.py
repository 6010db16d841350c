"""Laying directions out on a page."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.directions import directions_from_angles, stereo_angles, unit_directions


@dataclass(frozen=True)
class Projection:
    """The angle between a pair of channels or, with no pair, a place on a hemisphere seen from above."""

    pair: tuple[int, int] | None = (0, 1)

    def angles(self, directions: FloatArray) -> FloatArray:
        return stereo_angles(directions[:, self.pair or (0, 1)])

    def moved(self, direction: FloatArray, place: tuple[float, ...]) -> FloatArray:
        """`direction`, turned to show at `place`: an angle, or a point of the disc. What cannot be seen of it stays."""
        if self.pair:
            basis = np.eye(len(direction))[:, self.pair]
            seen = directions_from_angles(place[0])
        else:
            basis = hemisphere_basis(len(direction))
            point = np.array(place) / max(float(np.linalg.norm(place)), 1)
            seen = np.r_[1 - point @ point, point * np.sqrt(2 - point @ point)]
        before = direction @ basis
        length = np.copysign(np.linalg.norm(before) or 1, before @ seen)
        return unit_directions(direction + basis @ (length * seen - before))


def hemisphere(directions: FloatArray) -> FloatArray:
    """Points (n, 2) of the unit disc, by Lambert's equal-area projection.

    The centre is equal in all channels, and the channels stand in a ring around it. Exact for three channels;
    with more, directions that differ can land together.
    """
    seen = unit_directions(directions @ hemisphere_basis(directions.shape[1]))
    return seen[:, 1:] * np.where(seen[:, :1] < 0, -1, 1) / np.sqrt(1 + abs(seen[:, :1]))


def hemisphere_basis(channels: int) -> FloatArray:
    turn = 2 * np.pi * np.arange(channels) / channels
    return np.sqrt(2 / channels) * np.stack([np.ones_like(turn) / np.sqrt(2), np.sin(turn), np.cos(turn)], axis=1)
