"""Letting the sources of a mixture take turns."""

import numpy as np

from unweave.core.arrays import FloatArray

_TURN_SECONDS = 2.2  # on average
_FADE_SECONDS = 0.02  # at both ends of a turn, against clicks
_LEEWAY = 0.04  # of a turn, by which its end may move to a quiet moment


def schedule(count: int, frames: int, rate: int) -> list[tuple[int, int]]:
    """The start and end of each turn. They go round the `count` sources, and every third cuts in on the one before."""
    rng = np.random.default_rng(2)
    turns = count * max(round(frames / rate / _TURN_SECONDS / count), 1)
    edges = np.cumsum(np.r_[0, rng.uniform(0.75, 1.25, turns)])
    edges *= frames / edges[-1]
    gaps = rng.uniform(0.08, 0.16, turns) * min(frames / turns, _TURN_SECONDS * rate)
    if count > 1:
        gaps[1::3] *= -1
    gaps[-1] = 0
    return [(round(start), round(end)) for start, end in zip(edges[:-1], edges[1:] - gaps, strict=True)]


def in_turns(signal: FloatArray, index: int, count: int, rate: int) -> FloatArray:
    """Source `index` of `count`, silent between its turns. It goes on where it left off, so that no word is lost."""
    result = np.zeros_like(signal)
    fade = round(_FADE_SECONDS * rate)
    left = signal[(abs(signal) > 0.02 * abs(signal).max()).argmax() :]  # the first turn must not go by in silence
    for start, end in schedule(count, len(signal), rate)[index::count]:
        turn = left[: min(_quiet_moment(left, end - start, fade), len(signal) - start)]
        inside = np.minimum(np.arange(len(turn)), np.arange(len(turn))[::-1]) + 1
        result[start : start + len(turn)] += turn * np.minimum(inside / fade, 1)
        left = left[len(turn) :]
    return result


def _quiet_moment(signal: FloatArray, near: int, width: int) -> int:
    leeway = int(_LEEWAY * near)
    moments = range(near - leeway, near + leeway + 1, width // 2)
    return min(moments, key=lambda moment: np.square(signal[max(moment - width, 0) : moment + width]).sum())
