"""Predominant melody extraction, and whether the melody moves as a voice does."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.powers import raised
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.viterbi import DistanceTransitions, viterbi

_PITCHES_PER_OCTAVE = 96
_STEP_COST = 0.03  # of moving to the next pitch, in units of a frame's usual salience
_LEAP_COST = 1.2  # the most that any move costs
_TOP_HERTZ = 5000  # harmonics are matched below this
_TOOTH_HERTZ = 12  # the least standard deviation of a tooth of the melody's comb
_COMB_LOG_ODDS = 1.6  # what a tooth adds, at the usual salience
_GLIDE_PARTIALS = 14
_FASTEST_GLIDE = 30.0  # cents a frame; more is a change of note
_GLIDE_SECONDS = 0.7  # the standard deviation of the window over which glide is averaged
_CENTS_PER_NEPER = 1731


@dataclass(frozen=True, eq=False)
class Melody:
    hertz: FloatArray  # (frames,)
    salience: FloatArray  # (frames,), about 1 where the melody stands out as much as usual

    @property
    def usual_hertz(self) -> float:
        return float(np.exp(np.average(np.log(self.hertz), weights=self.salience**3 + TINY)))

    def harmonics(self, hertz: FloatArray, variance: FloatArray | float) -> FloatArray:
        """(frames, bins): a Gaussian tooth of height 1 on each harmonic, with this variance in hertz squared."""
        pitch = self.hertz[:, None]
        distance = hertz - pitch * _nearest_harmonic(hertz, pitch)
        return np.exp(-0.5 * np.minimum(distance**2 / variance, 60))  # the limit avoids slow subnormal numbers

    def comb(self, hertz: FloatArray) -> FloatArray:
        """The cue of lying on a harmonic. The teeth widen with frequency, and where the pitch slides."""
        slope = np.minimum(abs(np.gradient(np.log(self.hertz))), 0.03)[:, None]
        variance = _TOOTH_HERTZ**2 + hertz**2 * (0.004**2 + (0.7 * slope) ** 2)
        return _COMB_LOG_ODDS * self.harmonics(hertz, variance) * self.salience[:, None]


def follow_melody(
    hertz: FloatArray, power: FloatArray, progress: Progress, pitch_range: tuple[int, int] = (80, 1000)
) -> Melody:
    """The Viterbi path through a salience function: the match of `power` (frames, bins) with harmonic combs."""
    pitches, combs = _combs(float(hertz[1]), np.count_nonzero(hertz < _TOP_HERTZ), *pitch_range)
    salience = raised(power[:, : len(combs)], 0.2) @ combs
    salience /= max(salience.max(1).mean(), TINY)
    moves = DistanceTransitions(_STEP_COST * np.arange(len(pitches), dtype=np.float32), _LEAP_COST)
    path = viterbi(salience, moves, progress)
    return Melody(pitches[path], salience[np.arange(len(path)), path].clip(0, 1.5))


def pitch_glide(spectrogram: Spectrogram, spectrum: ComplexArray, melody: Melody, mask: FloatArray) -> FloatArray:
    """Cents a frame by which the melody's odd and even partials move together, around each frame.

    A voice bends all its partials at once. Those of a held note stand still, and those of noise or a chord disagree.
    """
    hertz = spectrogram.hertz
    hop_seconds = spectrogram.stft.hop_seconds
    frames = np.arange(1, len(spectrum) - 1)[:, None]
    partials = np.round(melody.hertz[frames] * np.arange(1, _GLIDE_PARTIALS + 1) / hertz[1]).astype(int)
    bins = partials.clip(1, len(hertz) - 1)
    before, now, after = (spectrum[frames + shift, bins] for shift in (-1, 0, 1))
    bend = np.angle(after * before * now.conj() ** 2)  # the phase's second difference
    cents = _CENTS_PER_NEPER * bend / (2 * np.pi * hop_seconds * hertz[bins])
    usable = (partials < len(hertz)) & (abs(cents) < _FASTEST_GLIDE)
    weights = usable * mask[frames, bins] * np.sqrt(abs(now)) * bins  # a high partial shows the pitch more exactly
    odd, even = ((weights * cents)[:, k::2].sum(1) / (weights[:, k::2].sum(1) + TINY) for k in (0, 1))
    agreed = np.sign(odd * even) * np.sqrt(abs(odd * even))
    loudness = weights.sum(1) ** 2 + TINY
    together, total = scipy.ndimage.gaussian_filter1d([loudness * agreed, loudness], _GLIDE_SECONDS / hop_seconds)
    return np.pad(together / total, 1, "edge").astype(np.float32)


def _nearest_harmonic(hertz: FloatArray, pitch: FloatArray) -> FloatArray:
    return np.maximum(np.round(hertz / pitch), 1)


@lru_cache(4)
def _combs(bin_hertz: float, bins: int, lowest: int, highest: int) -> tuple[FloatArray, FloatArray]:
    """Pitches, and for each a comb (bins, pitches) of zero mean and unit length."""
    pitches = lowest * 2 ** (np.arange(int(_PITCHES_PER_OCTAVE * np.log2(highest / lowest))) / _PITCHES_PER_OCTAVE)
    hertz = bin_hertz * np.arange(bins)[:, None]
    numbers = _nearest_harmonic(hertz, pitches)
    widths = np.maximum(0.85 * bin_hertz, 0.006 * hertz)
    combs = numbers**-0.4 * np.exp(-0.5 * ((hertz - numbers * pitches) / widths) ** 2)
    combs -= combs.mean(0)
    combs /= np.linalg.norm(combs, axis=0) + TINY
    return pitches.astype(np.float32), combs.astype(np.float32)
