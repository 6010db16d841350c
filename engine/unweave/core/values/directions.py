"""Directions: unit vectors with one entry per channel, where v and -v are the same."""

from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from unweave.core.arrays import FloatArray, IntArray

_FEW_TO_PAIR = 6  # so few are tried in every order, which is quicker than importing scipy.optimize


def unit_directions(vectors: ArrayLike) -> FloatArray:
    """Rows scaled to length 1, with the sign that makes their entries' sum positive. Zero rows stay zero."""
    rows = np.asarray(vectors, dtype=np.float64)
    length = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(length > 0, length, 1) * np.where(rows.sum(-1, keepdims=True) < 0, -1, 1)


def stereo_angles(directions: FloatArray) -> FloatArray:
    """Degrees, atan2(right, left) of the first two channels: 0 is left, 45 centre, 90 right.

    The half turn runs from -45 to 135, so that neither hard left nor hard right lies on the seam.
    Below 0 and above 90 the channels are out of phase.
    """
    return (np.degrees(np.arctan2(directions[..., 1], directions[..., 0])) + 45) % 180 - 45


def directions_from_angles(degrees: ArrayLike) -> FloatArray:
    """Stereo directions, shape (angles, 2)."""
    radians = np.radians(degrees)
    return unit_directions(np.stack([np.cos(radians), np.sin(radians)], axis=-1))


def degrees_between(first: FloatArray, second: FloatArray) -> FloatArray:
    """The angle, 0 to 90, from each row of `first` to each row of `second`."""
    return np.degrees(np.arccos(np.minimum(abs(first @ second.T), 1)))


def direction_order(directions: FloatArray) -> IntArray:
    """The order in which sources are numbered: left to right, by the first two channels."""
    if directions.shape[1] < 2:
        return np.arange(len(directions))
    return np.argsort(stereo_angles(directions), kind="stable")


def pair_up(costs: FloatArray) -> list[tuple[int, int]]:
    """The (row, column) pairs, as many as can be made, of least total cost."""
    if 0 < len(costs) <= costs.shape[1] <= _FEW_TO_PAIR:
        orders = np.array(list(permutations(range(costs.shape[1]), len(costs))))
        return list(enumerate(orders[costs[np.arange(len(costs)), orders].sum(1).argmin()].tolist()))
    from scipy.optimize import linear_sum_assignment

    return [(int(row), int(column)) for row, column in zip(*linear_sum_assignment(costs), strict=True)]
