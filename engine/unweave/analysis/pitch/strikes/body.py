"""Telling a low string from the thump of a guitar's body, which every pluck sets off near 100 and 200 Hz."""

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.strikes.keys import KEYS, Keyboard
from unweave.core.arrays import BoolArray, FloatArray, IntArray

_HIGHEST_KEY = 57  # 220 Hz, above the main modes of the air and of the top plate
_UPPER_PARTIALS = slice(2, 8)  # from the third on, as the top plate's mode may pass for the second
_BARE = 0.08  # of the fundamental (-22 dB): a low string's upper partials are mostly louder
_EARLY, _LATE = 3, 10  # frames after the onset
_FADED = 0.5  # of its level from the one to the other; a string keeps more


def is_thump(
    is_struck: BoolArray, added: FloatArray, frames: IntArray, activations: FloatArray, keyboard: Keyboard
) -> BoolArray:
    """(onsets, keys): a low key with hardly any overtones, that comes with a higher one and dies at once."""
    partials = ndimage.maximum_filter1d(added, 3)[:, keyboard.partials[:, : _UPPER_PARTIALS.stop].argmax(2)]
    is_bare = np.median(partials[..., _UPPER_PARTIALS], axis=2) < _BARE * partials[..., 0]
    early, late = (activations.take(frames + lag, 0, mode="clip")[:, : len(KEYS)] for lag in (_EARLY, _LATE))
    highest = (is_struck * KEYS).max(1, keepdims=True)
    return is_bare & (late < _FADED * early) & (np.minimum(highest, _HIGHEST_KEY + 1) > KEYS)
