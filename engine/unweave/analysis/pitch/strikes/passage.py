"""Which keys are struck at each attack of a passage, and how loud each key is from moment to moment."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.strikes.attacks import Attacks, find_attacks
from unweave.analysis.pitch.strikes.keys import HOP, KEYS, RATE, Keyboard, powers_at, rows
from unweave.analysis.pitch.strikes.odds import strike_odds
from unweave.core.arrays import BoolArray, FloatArray, IntArray
from unweave.core.progress import Progress

_AFTER, _BEFORE = round(0.06 * RATE), round(0.045 * RATE)  # from an attack to the middles of the windows around it
_STIFFNESSES = (1.0, 0.15)  # a piano's, and a guitar's or a harp's
_WHITENING = 0.2
_LESSONS = 4
_QUIETEST, _TONAL = 1e-3, 5.5  # a magnitude; a peak over the median around it, which noise does not reach
_SURE = 1.0  # log odds of a strike that a key may learn from


@dataclass(frozen=True, eq=False)
class Passage:
    attacks: Attacks
    odds: FloatArray  # (attacks, keys): the logarithm of those of a strike
    levels: FloatArray  # (hops, keys)
    pitches: FloatArray


def hear_passage(signals: FloatArray, offset: float, progress: Progress) -> Passage:
    """Of (channels, frames) at `RATE` and a level near 1, tuned `offset` semitones above 440 Hz."""
    attacks, triangles = find_attacks(signals), rows()[1]
    heard = np.sqrt(powers_at(signals, np.arange(0, signals.shape[1], HOP)) @ triangles)
    weights = (ndimage.gaussian_filter1d(heard.mean(0), 25) + 1e-3 * heard.mean() + 1e-12) ** -_WHITENING
    weights /= ((heard + _QUIETEST) * weights).mean()
    after, before = (np.sqrt(powers_at(signals, attacks.frames + lag) @ triangles) for lag in (_AFTER, -_BEFORE))
    heard, new = heard * weights, np.maximum(after - before, 0) * weights

    keyboards = (Keyboard.tuned(offset, stiffness, weights / weights.mean()) for stiffness in _STIFFNESSES)
    keyboard = min(keyboards, key=lambda each: each.misfit(heard[::16], each.levels(heard[::16], 10, progress)))
    usual, levels = keyboard.strengths, keyboard.levels(heard[::2], 12, progress)
    for _ in range(_LESSONS):
        own = levels[:, : len(KEYS)]
        keyboard = keyboard.adapted(heard[::2], levels, (own / own.max(1, keepdims=True)) ** 3, usual)
        levels = keyboard.levels(heard[::2], 3, progress, levels)
    levels = levels.repeat(2, 0)[: len(heard)]
    levels = keyboard.levels(heard, 12, progress, 0.7 * levels + 0.3 * ndimage.maximum_filter1d(levels, 5, 0) + 1e-3)
    odds = strike_odds(attacks, new, levels, keyboard, progress)
    keyboard, levels = _taught(
        keyboard, usual, heard, levels, (attacks.frames[:, None] + HOP // 2) // HOP, odds > _SURE, progress
    )
    odds = strike_odds(attacks, new, levels, keyboard, progress)
    is_tonal = (after / (ndimage.median_filter(after, (1, 31)) + _QUIETEST)).max(1, initial=0) > _TONAL
    return Passage(attacks, np.where(is_tonal[:, None], odds, -9), levels[:, : len(KEYS)], keyboard.pitches)


def _taught(
    keyboard: Keyboard,
    usual: FloatArray,
    heard: FloatArray,
    levels: FloatArray,
    hops: IntArray,
    sure: BoolArray,
    progress: Progress,
) -> tuple[Keyboard, FloatArray]:
    """Each key learns from its sure strikes (attacks, keys), while keys that were not struck are kept quiet."""
    (attacks, keys), ringing = np.nonzero(sure), np.zeros((len(levels), len(KEYS)), np.float32)
    ringing[(hops[attacks] + np.arange(2, 9)).clip(max=len(levels) - 1), keys[:, None]] = 1
    levels[:, : len(KEYS)] *= np.maximum(ndimage.maximum_filter1d(ringing, 80, 0, origin=36), 0.02)
    some = ringing.any(1)
    own = levels[some]
    for _ in range(_LESSONS + 1):
        keyboard = keyboard.adapted(heard[some], own, ringing[some], usual)
        own = keyboard.levels(heard[some], 1, progress, own)
    return keyboard, keyboard.levels(heard, 15, progress, levels + 0.02 * levels.max(1, keepdims=True))
