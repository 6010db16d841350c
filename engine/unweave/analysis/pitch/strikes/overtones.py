"""Telling a struck key from a lower key's overtone that is merely loud.

A guitar's body, or a telephone's band, lifts one partial of a note far over the usual spectrum. A second string lifts
every multiple of that partial over its neighbours (spectral smoothness, after Klapuri, 2003).
"""

from itertools import combinations

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.strikes.keys import Keyboard
from unweave.core.arrays import BoolArray, FloatArray

_HARMONIC_AT = {round(12 * np.log2(number)): number for number in range(2, 9)}  # by the interval in semitones
_MULTIPLES = np.arange(2, 7)  # the upper key's partials that are compared
_FLOOR = 0.01  # of an onset's strongest partial: fainter ones are all alike
_OWN_STRING = 0.75  # nepers by which a second string's partials stand out
_DOUBT = 15.0  # log odds for each neper that they lack, up to one
_IN_A_CHORD = 0.1  # of that doubt: other keys' partials blur the comparison


def overtone_doubts(is_struck: BoolArray, added: FloatArray, keyboard: Keyboard) -> FloatArray:
    """Log odds (onsets, keys) against those struck. `added` (onsets, bands) is what each onset adds to the spectrum."""
    bands = keyboard.partials.argmax(2)
    peaks = ndimage.maximum_filter1d(added, 3)
    levels = np.log(peaks / (peaks.max(1, keepdims=True) + 1e-12) + _FLOOR)
    doubts = np.zeros(is_struck.shape)
    for onset, row in enumerate(is_struck):
        keys = np.flatnonzero(row)
        is_one_series = all(key - keys[0] in _HARMONIC_AT for key in keys[1:])
        for lower, upper in combinations(keys, 2):
            if number := _HARMONIC_AT.get(upper - lower):
                multiples = _MULTIPLES[number * _MULTIPLES < bands.shape[1]]
                own = levels[onset, bands[upper, multiples - 1]]
                beside = levels[onset, bands[lower, [number * multiples - 2, number * multiples]]]
                lack = np.clip(_OWN_STRING - (own.mean() - beside.mean()), 0, 1)
                doubts[onset, upper] = max(doubts[onset, upper], _DOUBT * lack * (1 if is_one_series else _IN_A_CHORD))
    return doubts
