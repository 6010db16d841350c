"""A first guess at a song's lead, which needs no fitted model: what is modulated, brief and narrow."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.masking.melody import Melody, follow_melody
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import blurred, log_ratio, running_median, sigmoid
from unweave.dsp.spectrogram import TINY
from unweave.dsp.stft import power_of

_LOWEST_HERTZ = 120  # below this, a point is left to the bass
_MEDIAN_FRAMES = 301  # 7 s, longer than a sung note
_MEDIAN_BINS = 31  # 330 Hz, wider than a partial


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """Arrays are (frames, bins). The three cues are logarithms."""

    mask: FloatArray
    melody: Melody
    modulation: FloatArray
    brief: FloatArray  # the power over its median along time
    narrow: FloatArray  # the power over its median along frequency


def first_guess(hertz: FloatArray, mid: ComplexArray, progress: Progress) -> FirstGuess:
    """The cues give a melody, and the melody a mask. `mid` is the mid channel of a default `Spectrogram`."""
    power = power_of(mid) + TINY
    modulation = frequency_modulation(mid, power)
    progress.check()
    brief = log_ratio(power, running_median(power, _MEDIAN_FRAMES, 0, points=31))
    narrow = log_ratio(power, running_median(power, _MEDIAN_BINS, 1))
    too_low = np.log1p((_LOWEST_HERTZ / np.maximum(hertz, 10)) ** 8)
    log_odds = 0.5 * (brief + narrow) + 2.7 * modulation - 2 * too_low + 0.5
    melody = follow_melody(hertz, sigmoid(log_odds) ** 2 * power, progress)
    under_pitch = (hertz < 0.7 * melody.hertz[:, None]).astype(np.float32)
    mask = sigmoid(0.75 * log_odds + melody.comb(hertz) - 3 * under_pitch - 0.45)
    return FirstGuess(mask, melody, modulation, brief, narrow)


def frequency_modulation(spectrum: ComplexArray, power: FloatArray) -> FloatArray:
    """The local size of the phase's second difference in time: a voice never holds its frequency."""
    bend = np.zeros_like(spectrum)
    bend[1:-1] = spectrum[2:] * spectrum[:-2] * spectrum[1:-1].conj() ** 2
    bend /= np.sqrt(abs(bend)) + 1e-12
    angle = abs(np.arctan2(blurred(bend.imag, 0.7, 0.5), blurred(bend.real, 0.7, 0.5)))
    return np.log(blurred(angle * power, 1, 6) / blurred(power, 1, 6) + 0.02)
