"""One smooth path through direction observations.

Their `positions` and `weights` are (steps, peaks), and a path is (steps,). Positions are in units of an observation's
usual error. A clear observation weighs 1, and costs are on the same scale.
"""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.viterbi import SparseTransitions, viterbi

REACH = 1.4  # the standard deviation within which a path explains an observation
_REACH_CELLS = 4  # further away an observation counts for nothing
_SPEEDS = np.arange(-6, 7)  # cells a step
_ACCELERATION_COST = 0.3  # of a change of speed by one
_SIDESTEP_COST = 0.12  # of a move by one cell that the speed does not account for
_SPEED_COST = 0.3 * _SIDESTEP_COST  # of each cell of speed, in each step
_PIECE_STEPS = 2000  # decoded at a time, which bounds the memory
_LOOKAHEAD_STEPS = 200  # decoded beyond a piece, so that it ends where the path goes on
_SLOPE_PENALTY = 0.03  # in smoothing; it brings a path to rest where nothing is observed


def nearness(positions: FloatArray, path: FloatArray, reach: float = REACH) -> FloatArray:
    """A Gaussian of each position's distance from the path, from 0 to 1."""
    return np.exp(-0.5 * np.minimum(((positions - path[:, None]) / reach) ** 2, 60))


def best_path(positions: FloatArray, weights: FloatArray, grid: FloatArray, progress: Progress) -> FloatArray:
    """Viterbi over (speed, cell of `grid`), so that a path keeps its course through a pause or a crossing."""
    transitions = _motion_model(len(grid))
    start = np.zeros(len(_SPEEDS) * len(grid), np.float32)
    pieces = []
    for first in range(0, len(positions), _PIECE_STEPS):
        steps = slice(first, first + _PIECE_STEPS + _LOOKAHEAD_STEPS)
        gains = np.tile(_gains(positions[steps], weights[steps], grid), len(_SPEEDS))
        gains[0] += transitions.advance(0, start)
        states = viterbi(gains, transitions, progress)[:_PIECE_STEPS]
        pieces.append(grid[states % len(grid)])
        start[:] = -1e3  # the next piece goes on from where this one ends
        start[states[-1]] = 0
    return np.concatenate(pieces)


def _motion_model(cells: int) -> SparseTransitions:
    """A path keeps its speed, or pays to step aside or to accelerate."""
    speed, cell = np.divmod(np.arange(len(_SPEEDS) * cells), cells)
    acceleration = np.c_[[0, 0, 0, -1, 1, -2, 2]]
    sidestep = np.c_[[0, -1, 1, 0, 0, 0, 0]]
    earlier_speed = speed + acceleration
    earlier_cell = cell - _SPEEDS[speed] + sidestep
    valid = (earlier_speed >= 0) & (earlier_speed < len(_SPEEDS)) & (earlier_cell >= 0) & (earlier_cell < cells)
    costs = _ACCELERATION_COST * abs(acceleration) ** 1.5 + _SIDESTEP_COST * abs(sidestep)
    costs = np.where(valid, costs, 1e6).astype(np.float32)
    costs += _SPEED_COST * abs(_SPEEDS[speed])
    return SparseTransitions(np.where(valid, earlier_speed * cells + earlier_cell, 0), costs)


def _gains(positions: FloatArray, weights: FloatArray, grid: FloatArray) -> FloatArray:
    """(steps, grid): the weight that a path there would explain. It explains one observation a step."""
    gains = np.zeros((len(positions), len(grid) + 2), np.float32)  # the end cells take what is off the grid
    steps = np.arange(len(positions))[:, None]
    for position, weight in zip(positions.T, weights.T, strict=True):
        cells = np.round(position - grid[0]).astype(int)[:, None] + np.arange(-_REACH_CELLS, _REACH_CELLS + 1)
        near = steps, cells.clip(-1, len(grid)) + 1
        gains[near] = np.maximum(gains[near], weight[:, None] * nearness(grid[0] + cells, position))
    return gains[:, 1:-1]


def whittaker_smooth(values: FloatArray, weights: FloatArray, stiffness: float) -> FloatArray:
    """Weighted least squares with a penalty on second differences (Whittaker, 1923), and a slight one on the first."""
    if len(values) < 3:
        return np.full_like(values, np.average(values, weights=weights + 1e-9))
    weights = weights + 1e-7
    ones = np.ones(len(values) - 2)
    bands = np.zeros((3, len(values)))  # the diagonal of the normal equations, and the two below it
    bands[0] = weights + stiffness * np.convolve(ones, [1, 4, 1]) + _SLOPE_PENALTY * np.convolve(ones, [1, 1, 0])
    bands[0, -2:] += _SLOPE_PENALTY
    bands[1, :-1] = -stiffness * np.convolve(ones, [2, 2]) - _SLOPE_PENALTY
    bands[2, :-2] = stiffness
    return scipy.linalg.solveh_banded(bands, values * weights, lower=True)


def refined_path(path: FloatArray, positions: FloatArray, weights: FloatArray, stiffness: float) -> FloatArray:
    """A rough path, refitted to the observations within a shrinking reach of it."""
    path = whittaker_smooth(path, np.ones(len(path)), 3)
    for reach in (1.5, 1.5, 1, 0.7):
        path = whittaker_smooth(*_nearest(path, positions, weights, reach * REACH), stiffness)
    return path


def snapped_path(path: FloatArray, positions: FloatArray, weights: FloatArray, stiffness: float) -> FloatArray:
    """A path that the user drew, moved onto the observations beside it. Where there are none, it stays as drawn."""
    for reach in (2, 1, 1):
        observed, pull = _nearest(path, positions, weights, reach * REACH)
        total = pull + 0.02  # the drawing's own weight
        path = path + whittaker_smooth((observed - path) * pull / total, total, stiffness)
    return path


def _nearest(
    path: FloatArray, positions: FloatArray, weights: FloatArray, reach: float
) -> tuple[FloatArray, FloatArray]:
    """At each step, the observation that the path explains best, and how much of its weight."""
    explained = weights * nearness(positions, path, reach)
    return positions[np.arange(len(path)), explained.argmax(1)], explained.max(1)
