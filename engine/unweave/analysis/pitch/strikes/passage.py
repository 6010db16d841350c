"""Which keys are struck at each onset of a passage, and how loud each key is from frame to frame."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.strikes.body import is_thump
from unweave.analysis.pitch.strikes.keys import BAND_HERTZ, HOP, KEYS, RATE, Keyboard, band_magnitudes
from unweave.analysis.pitch.strikes.onsets import Onsets, find_onsets, upper_envelope
from unweave.analysis.pitch.strikes.overtones import overtone_doubts
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import together
from unweave.core.progress import Progress
from unweave.core.values.notes import midi_to_hertz
from unweave.dsp.nmf import beta_divergence, fixed_dictionary_nmf

_AFTER = round(0.06 * RATE)  # samples from an onset to the middle of the window after it
_BEFORE = round(0.045 * RATE)  # and of the one before it
_STIFFNESSES = (1.0, 0.15)  # a piano's, and a guitar's or a harp's
_WHITENING = 0.2  # exponent of the mean spectrum, by which magnitudes are divided
_ADAPTATIONS = 4  # updates of the dictionary
_QUIETEST = 1e-3  # a magnitude, where the recording has level 1
_TONAL = 5.5  # a peak over the median around it, which noise does not reach
_FAINTEST = 0.015  # of the loudest key nearby: a weaker one was not struck
_CLOSE = 0.1 * RATE  # samples: the windows of two onsets this close see the same strike
_BIAS = 6.7  # log odds of a lone, clean middle C
_SURE = 1.0  # log odds of a strike that a key may learn from
_NEVER = -9  # log odds of a strike that is ruled out


@dataclass(frozen=True, eq=False)
class Passage:
    seconds: FloatArray  # of the onsets
    log_odds: FloatArray  # (onsets, keys), of a strike
    activations: FloatArray  # (frames, templates); the keys come first
    pitches: FloatArray  # of the keys as they are tuned, in MIDI numbers


def analyse_passage(signals: FloatArray, tuning: float, progress: Progress) -> Passage:
    """Of (channels, samples) at `RATE` and a level near 1, tuned `tuning` semitones above A = 440 Hz."""
    magnitudes = band_magnitudes(signals, np.arange(0, signals.shape[1], HOP))
    whitening = (ndimage.gaussian_filter1d(magnitudes.mean(0), 25) + 1e-3 * magnitudes.mean() + 1e-12) ** -_WHITENING
    whitening /= ((magnitudes + _QUIETEST) * whitening).mean()
    magnitudes *= whitening
    keyboards = (Keyboard.tuned(tuning, stiffness, whitening / whitening.mean()) for stiffness in _STIFFNESSES)
    onsets, keyboard = together(
        lambda: find_onsets(signals), lambda: min(keyboards, key=lambda each: _misfit(each, magnitudes[::16], progress))
    )
    after = band_magnitudes(signals, onsets.samples + _AFTER)
    added = np.maximum(after - band_magnitudes(signals, onsets.samples - _BEFORE), 0) * whitening

    keyboard, activations = _adapt_to_loudest(keyboard, magnitudes, progress)
    sure, keys = np.nonzero(_strike_log_odds(onsets, added, activations, keyboard, progress) > _SURE)
    keyboard, activations = _adapt_to_strikes(keyboard, magnitudes, activations, _frames(onsets)[sure], keys, progress)
    log_odds = _strike_log_odds(onsets, added, activations, keyboard, progress)
    is_tonal = (after / (ndimage.median_filter(after, (1, 31)) + _QUIETEST)).max(1, keepdims=True) > _TONAL
    return Passage(onsets.samples / RATE, np.where(is_tonal, log_odds, _NEVER), activations, keyboard.pitches)


def _frames(onsets: Onsets) -> IntArray:
    return (onsets.samples + HOP // 2) // HOP


def _misfit(keyboard: Keyboard, magnitudes: FloatArray, progress: Progress) -> float:
    activations = fixed_dictionary_nmf(magnitudes, keyboard.dictionary, 10, progress)
    return beta_divergence(magnitudes, activations @ keyboard.dictionary)


def _adapt_to_loudest(keyboard: Keyboard, magnitudes: FloatArray, progress: Progress) -> tuple[Keyboard, FloatArray]:
    """Each key learns from the frames in which it is about the loudest. Every other frame is enough for that."""
    some = magnitudes[::2]
    activations = fixed_dictionary_nmf(some, keyboard.dictionary, 12, progress)
    for _ in range(_ADAPTATIONS):
        levels = activations[:, : len(KEYS)]
        keyboard = keyboard.adapted(some, activations, trust=(levels / levels.max(1, keepdims=True)) ** 3)
        activations = fixed_dictionary_nmf(some, keyboard.dictionary, 3, progress, activations)
    activations = activations.repeat(2, 0)[: len(magnitudes)]
    start = 0.7 * activations + 0.3 * ndimage.maximum_filter1d(activations, 5, 0) + 1e-3
    return keyboard, fixed_dictionary_nmf(magnitudes, keyboard.dictionary, 12, progress, start)


def _adapt_to_strikes(
    keyboard: Keyboard, magnitudes: FloatArray, start: FloatArray, frames: IntArray, keys: IntArray, progress: Progress
) -> tuple[Keyboard, FloatArray]:
    """`keys` learn from their strikes at `frames`. Keys not struck within 1.5 s are turned down in `start`."""
    ringing = np.zeros((len(start), len(KEYS)), np.float32)
    ringing[(frames[:, None] + np.arange(2, 9)).clip(max=len(start) - 1), keys[:, None]] = 1
    start[:, : len(KEYS)] *= np.maximum(ndimage.maximum_filter1d(ringing, 80, 0, origin=36), 0.02)
    some = ringing.any(1)
    activations = start[some]
    for _ in range(_ADAPTATIONS + 1):
        keyboard = keyboard.adapted(magnitudes[some], activations, trust=ringing[some])
        activations = fixed_dictionary_nmf(magnitudes[some], keyboard.dictionary, 1, progress, activations)
    start += 0.02 * start.max(1, keepdims=True)
    return keyboard, fixed_dictionary_nmf(magnitudes, keyboard.dictionary, 15, progress, start)


def _strike_log_odds(
    onsets: Onsets, added: FloatArray, activations: FloatArray, keyboard: Keyboard, progress: Progress
) -> FloatArray:
    """(onsets, keys): a weighted sum of cues. `added` (onsets, bands) is what each onset adds to the spectrum."""
    struck = fixed_dictionary_nmf(added, keyboard.dictionary, 25, progress)[:, : len(KEYS)]
    strongest = struck.max(1, keepdims=True)
    neighbours = ndimage.maximum_filter(struck, footprint=[[1, 0, 1]], mode="constant")
    frames = _frames(onsets)
    levels = np.pad(activations[:, : len(KEYS)], [(0, 7), (0, 0)], "edge")
    loudest = upper_envelope(levels.max(1), 100, 25)[frames, None]
    before = levels[np.maximum(frames - 3, 0)] * (frames > 3)[:, None]
    after = levels[frames[:, None] + np.arange(3, 6)].mean(1)
    log_odds = (
        2 * np.log(after / loudest + 0.02)  # a struck key sounds on
        + 0.5 * np.log(struck / strongest)  # and takes much of what the onset adds
        + 1.2 * np.log(strongest / struck.sum(1, keepdims=True))  # a knock is spread over all keys
        - 0.6 * np.log1p(neighbours / struck)  # a key leaks into those a semitone away
        - 1.7 * np.log1p(_at_close_onsets(onsets, struck) / struck)  # one strike may show at two onsets
        - np.log1p((0.2 * before / struck) ** 2)  # a key that was loud already may only waver
        - _excess_fundamental(added, struck, keyboard)
        - 0.075 * (KEYS - 61)  # a high key has few partials, and is soon matched by a lower one's
        - 0.25 * np.maximum(41 - KEYS, 0)  # and a very low one has so many that it matches anything
    )
    log_odds = np.where(struck > _FAINTEST * loudest, log_odds + _BIAS, _NEVER)
    if keyboard.stiffness < 1:  # a piano's soft, short bass notes would pass for thumps
        log_odds[is_thump(log_odds > 0, added, frames, activations, keyboard)] = _NEVER
    is_struck = log_odds > 0
    log_odds[is_struck & (log_odds < overtone_doubts(is_struck, added, keyboard))] = _NEVER
    return log_odds


def _at_close_onsets(onsets: Onsets, struck: FloatArray) -> FloatArray:
    """How much each key is struck at the close onsets on either side. One with more flux counts more."""
    is_close = (np.diff(onsets.samples) < _CLOSE)[:, None]
    ratios = np.sqrt(onsets.flux[1:] / onsets.flux[:-1])[:, None]
    rivals = np.zeros_like(struck)
    rivals[:-1] += is_close * struck[1:] * ratios
    rivals[1:] += is_close * struck[:-1] / ratios
    return rivals


def _excess_fundamental(added: FloatArray, struck: FloatArray, keyboard: Keyboard) -> FloatArray:
    """The log of how much more lies at a key's fundamental than the key explains: that is another key's partial."""
    bands = abs(BAND_HERTZ - midi_to_hertz(keyboard.pitches)[:, None]).argmin(1)
    explained = struck * ndimage.maximum_filter1d(keyboard.dictionary, 3)[np.arange(len(KEYS)), bands]
    return np.log((ndimage.maximum_filter1d(added, 3)[:, bands] + 0.03) / (explained + 0.02)).clip(-2, 1)
