"""What speaks for a key's being struck at an attack. Each cue is a logarithm, and they add up to odds."""

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.strikes.attacks import Attacks
from unweave.analysis.pitch.strikes.keys import HOP, KEYS, RATE, Keyboard, rows
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.notes import midi_to_hertz

_FAINTEST = 0.015  # of the loudest key nearby
_CLOSE_SECONDS = 0.1
_BIAS = 6.7  # the odds of a lone, clean middle C


def strike_odds(
    attacks: Attacks, new: FloatArray, levels: FloatArray, keyboard: Keyboard, progress: Progress
) -> FloatArray:
    """(attacks, keys). `new` is what each attack adds to the spectrum, and `levels` are the keys' at every hop."""
    struck, levels = keyboard.levels(new, 25, progress)[:, : len(KEYS)], levels[:, : len(KEYS)]
    hops, levels = (attacks.frames + HOP // 2) // HOP, np.pad(levels, [(0, 7), (0, 0)], "edge")
    loudest = ndimage.gaussian_filter1d(ndimage.maximum_filter1d(levels.max(1), 100), 25)[hops, None]
    strongest, sides = struck.max(1, keepdims=True), np.pad(struck, [(0, 0), (1, 1)])
    odds = (
        2 * np.log(np.mean([levels[hops + lag] for lag in (3, 4, 5)], 0) / loudest + 0.02)  # it sounds on
        + 0.5 * np.log(struck / strongest)
        + 1.2 * np.log(strongest / struck.sum(1, keepdims=True))  # a knock is spread over all keys
        - 0.6 * np.log1p(np.maximum(sides[:, :-2], sides[:, 2:]) / struck)
        - 1.7 * np.log1p(_rivals(attacks, struck) / struck)
        - np.log1p((0.2 * levels[np.maximum(hops - 3, 0)] * (hops > 3)[:, None] / struck) ** 2)  # it only wavers
        - _lone_fundamental(new, struck, keyboard)
        - 0.075 * (KEYS - 61)  # a high key has few partials, and is soon matched by a lower one's
        - 0.25 * np.maximum(41 - KEYS, 0)  # and a very low one has so many that it matches anything
    )
    return np.where(struck > _FAINTEST * loudest, odds + _BIAS, -9)


def _rivals(attacks: Attacks, struck: FloatArray) -> FloatArray:
    """The same key at attacks so close by that their windows see one strike."""
    close = (np.diff(attacks.frames) < _CLOSE_SECONDS * RATE)[:, None]
    ratios, rivals = np.sqrt(attacks.rises[1:] / attacks.rises[:-1])[:, None], np.zeros_like(struck)
    rivals[:-1] += close * struck[1:] * ratios
    rivals[1:] += close * struck[:-1] / ratios
    return rivals


def _lone_fundamental(new: FloatArray, struck: FloatArray, keyboard: Keyboard) -> FloatArray:
    """How much more lies at a key's fundamental than the key explains: then that is another key's partial."""
    firsts = abs(rows()[0] - midi_to_hertz(keyboard.pitches)[:, None]).argmin(1)
    own = ndimage.maximum_filter1d(keyboard.spectra, 3)[np.arange(len(KEYS)), firsts]
    return np.log((ndimage.maximum_filter1d(new, 3)[:, firsts] + 0.03) / (struck * own + 0.02)).clip(-2, 1)
