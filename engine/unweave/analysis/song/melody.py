"""The one line of pitch that stands out, and whether it moves as a voice does."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.spectrogram import TINY, Spectrogram

_STEPS = 96  # an octave
_STEP_COST, _LEAP_COST = 0.03, 1.2  # in units of a column's usual salience
_TOP_HERTZ = 5000
_PARTIALS = 14
_FASTEST = 30.0  # cents from one column to the next; more is another note
_GLIDE_SECONDS = 0.7


@dataclass(frozen=True, eq=False)
class Melody:
    hertz: FloatArray  # for each column
    salience: FloatArray  # about 1 where it stands out as usual

    @property
    def usual(self) -> float:
        return float(np.exp(np.average(np.log(self.hertz), weights=self.salience**3 + TINY)))

    def comb(self, hertz: FloatArray) -> FloatArray:
        """1 on each harmonic, (columns, bins). The teeth widen with frequency, and where the pitch slides."""
        pitch = self.hertz[:, None]
        slope = np.minimum(abs(np.gradient(np.log(pitch), axis=0)), 0.03)
        off = hertz - pitch * np.maximum(np.round(hertz / pitch), 1)
        return np.exp(-0.5 * np.minimum(off**2 / (144 + hertz**2 * (0.004**2 + (0.7 * slope) ** 2)), 60))


def follow_melody(
    spectrogram: Spectrogram, power: FloatArray, progress: Progress, span: tuple[int, int] = (80, 1000)
) -> Melody:
    """The best path through the match of each column with combs of harmonics, for pitches within `span`."""
    pitches, combs = _combs(float(spectrogram.hertz[1]), int((spectrogram.hertz < _TOP_HERTZ).sum()), span)
    matches = power[:, : len(combs)] ** np.float32(0.2) @ combs
    matches /= max(matches.max(1).mean(), TINY)
    path = _best_path(matches, progress)
    return Melody(pitches[path], matches[np.arange(len(path)), path].clip(0, 1.5))


def glide(spectrogram: Spectrogram, spectrum: ComplexArray, melody: Melody, weights: FloatArray) -> FloatArray:
    """Cents a column by which the melody's odd and even partials move together, around each column.

    A voice bends all its partials at once. Those of a held note stand still, and those of noise or a chord disagree.
    """
    columns = np.arange(1, len(spectrum) - 1)[:, None]
    bins = np.round(melody.hertz[1:-1, None] * np.arange(1, _PARTIALS + 1) / spectrogram.hertz[1]).astype(int)
    within, bins = bins < len(spectrogram.hertz), bins.clip(1, len(spectrogram.hertz) - 1)
    before, now, after = (spectrum[columns + shift, bins] for shift in (-1, 0, 1))
    turn = np.angle(after * before * now.conj() ** 2)
    cents = 1731 * turn / (2 * np.pi * spectrogram.step * spectrogram.hertz[bins])
    trust = (
        within * (abs(cents) < _FASTEST) * weights[columns, bins] * np.sqrt(abs(now)) * bins
    )  # a high one is more exact
    odd, even = ((trust * cents)[:, k::2].sum(1) / (trust[:, k::2].sum(1) + TINY) for k in (0, 1))
    loudness, reach = trust.sum(1) ** 2 + TINY, _GLIDE_SECONDS / spectrogram.step
    agreed = np.sign(odd * even) * np.sqrt(abs(odd * even))
    together, total = (scipy.ndimage.gaussian_filter1d(loudness * each, reach) for each in (agreed, 1))
    return np.pad(together / total, 1, "edge").astype(np.float32)


@lru_cache(4)
def _combs(spacing: float, bins: int, span: tuple[int, int]) -> tuple[FloatArray, FloatArray]:
    """Pitches, and for each a comb (bins, pitches) of zero mean and unit length."""
    pitches = span[0] * 2 ** (np.arange(int(_STEPS * np.log2(span[1] / span[0]))) / _STEPS)
    hertz = spacing * np.arange(bins)[:, None]
    numbers = np.maximum(np.round(hertz / pitches), 1)
    combs = numbers**-0.4 * np.exp(
        -0.5 * ((hertz - numbers * pitches) / np.maximum(0.85 * spacing, 0.006 * hertz)) ** 2
    )
    combs -= combs.mean(0)
    return pitches.astype(np.float32), (combs / (np.linalg.norm(combs, axis=0) + TINY)).astype(np.float32)


def _best_path(matches: FloatArray, progress: Progress) -> IntArray:
    """Viterbi. A cost that grows evenly with the step lets two running maxima stand in for all pairs of pitches."""
    ramp, scores = _STEP_COST * np.arange(matches.shape[1], dtype=np.float32), matches.copy()
    for column in range(1, len(matches)):
        last = scores[column - 1]
        rising, falling = np.maximum.accumulate(last + ramp) - ramp, np.maximum.accumulate((last - ramp)[::-1])[::-1]
        scores[column] += np.maximum(np.maximum(rising, falling + ramp), last.max() - _LEAP_COST)
    progress.check()
    path = [int(scores[-1].argmax())]
    for last in scores[-2::-1]:
        path.append(int((last - np.minimum(abs(ramp - ramp[path[-1]]), _LEAP_COST)).argmax()))
    return np.array(path[::-1])
