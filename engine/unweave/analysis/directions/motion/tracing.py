"""One smooth path through sightings. Places are in units of a sighting's usual error, and times in steps."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress

REACH = 1.4  # the deviation within which a path explains a sighting
_SPEEDS = np.arange(-6, 7)
_TURN_COST, _DRIFT_COST = 0.3, 0.12  # of a change of speed by one, and of a sidestep; a clear sighting is worth 1
_PIECE, _LOOKAHEAD = 2000, 200
_STIFFNESS, _INERTIA = 30.0, 0.03


def nearness(places: FloatArray, path: FloatArray, reach: float = REACH) -> FloatArray:
    return np.exp(-0.5 * np.minimum(((places - path[:, None]) / reach) ** 2, 60))


def _gain_map(places: FloatArray, worths: FloatArray, grid: FloatArray) -> FloatArray:
    """(steps, grid): what a path would earn there. It explains one sighting a step."""
    gains = np.zeros((len(places), len(grid) + 8), np.float32)
    steps, offsets = np.arange(len(places))[:, None], np.arange(-4, 5)
    for place, worth in zip(places.T, worths.T, strict=True):
        cells = np.round(place - grid[0]).astype(int)[:, None] + offsets
        earned, cells = worth[:, None] * nearness(grid[0] + cells, place), (cells + 4).clip(0, len(grid) + 7)
        gains[steps, cells] = np.maximum(gains[steps, cells], earned)
    return gains[:, 4:-4]


def best_path(places: FloatArray, worths: FloatArray, grid: FloatArray, progress: Progress) -> FloatArray:
    """Viterbi over place and speed, so that a path keeps its course through a pause or a crossing."""
    start, cells = np.zeros((len(_SPEEDS), len(grid)), np.float32), []
    for first in range(0, len(places), _PIECE):
        piece = slice(first, first + _PIECE + _LOOKAHEAD)
        states = _best_states(_gain_map(places[piece], worths[piece], grid), start, progress)[:_PIECE]
        start = np.full_like(start, -1e3)
        start.flat[states[-1]] = 0
        cells.append(states % len(grid))
    return grid[np.concatenate(cells)]


def _best_states(gains: FloatArray, start: FloatArray, progress: Progress) -> IntArray:
    speeds, width = start.shape
    speed, cell = np.divmod(np.arange(start.size), width)
    turns, drifts = np.array([(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-2, 0), (2, 0)]).T[..., None]
    earlier_speed, earlier_cell = speed + turns, cell - _SPEEDS[speed] + drifts
    valid = (earlier_speed >= 0) & (earlier_speed < speeds) & (earlier_cell >= 0) & (earlier_cell < width)
    sources = np.where(valid, earlier_speed * width + earlier_cell, 0)
    costs = np.where(valid, _TURN_COST * abs(turns) ** 1.5 + _DRIFT_COST * abs(drifts), 1e6).astype(np.float32)
    costs += 0.3 * _DRIFT_COST * abs(_SPEEDS[speed])
    scores = np.empty((len(gains) + 1, start.size), np.float32)
    scores[0] = start.ravel()
    for step, gain in enumerate(gains):
        progress.check()
        np.add(
            (scores[step].take(sources) - costs).max(0).reshape(start.shape),
            gain,
            scores[step + 1].reshape(start.shape),
        )
    states = [int(scores[-1].argmax())]
    for before in scores[-2:0:-1]:
        ways = sources[:, states[-1]]
        states.append(ways[(before[ways] - costs[:, states[-1]]).argmax()])
    return np.array(states[::-1])


def smoothed(values: FloatArray, weights: FloatArray, stiffness: float = _STIFFNESS) -> FloatArray:
    """Least squares with a penalty on bending (Whittaker, 1923), and a slight one on moving at all."""
    if len(values) < 3:
        return np.full_like(values, np.average(values, 0, weights + 1e-9))
    ones, bands = np.ones(len(values) - 2), np.zeros((3, len(values)))
    bands[0] = weights + 1e-7 + stiffness * np.convolve(ones, [1, 4, 1]) + _INERTIA * np.convolve(ones, [1, 1, 0])
    bands[0, -2:] += _INERTIA
    bands[1, :-1], bands[2, :-2] = -stiffness * np.convolve(ones, [2, 2]) - _INERTIA, stiffness
    return scipy.linalg.solveh_banded(bands, (values.T * (weights + 1e-7)).T, lower=True)


def polished(path: FloatArray, places: FloatArray, worths: FloatArray, stiffness: float) -> FloatArray:
    """From the grid to the sightings themselves, heeding ever fewer of those that lie beside it."""
    path = smoothed(path, np.ones(len(path)), 3)
    for reach in (1.5 * REACH, 1.5 * REACH, REACH, 0.7 * REACH):
        path = smoothed(*_nearest(path, places, worths, reach), stiffness)
    return path


def snapped(path: FloatArray, places: FloatArray, worths: FloatArray, stiffness: float) -> FloatArray:
    """A drawn path, moved onto the sightings beside it. Where there are none, it stays as drawn."""
    for reach in (2 * REACH, REACH, REACH):
        seen, weights = _nearest(path, places, worths, reach)
        path = path + smoothed((seen - path) * weights / (weights + 0.02), weights + 0.02, stiffness)
    return path


def _nearest(path: FloatArray, places: FloatArray, worths: FloatArray, reach: float) -> tuple[FloatArray, FloatArray]:
    weights = worths * nearness(places, path, reach)
    return places[np.arange(len(path)), weights.argmax(1)], weights.max(1)
