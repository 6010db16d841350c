"""The lead voice. A first guess from how it wobbles gives its melody; each mask then sharpens the cues for the next."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.song import cues
from unweave.analysis.song.melody import Melody, follow_melody, glide
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import log_ratio, running_median, sigmoid
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

MILLISECONDS = 93
_LEAST_GLIDE = 0.2  # cents a column
_LOWEST_HERTZ, _LASTING_COLUMNS, _BROAD_BINS = 120, 301, 31


@dataclass(frozen=True, eq=False)
class Lead:
    mask: FloatArray
    melody: Melody
    glide: FloatArray  # for each column

    @property
    def singing(self) -> FloatArray:
        """For each column, from 0 where the melody stands as still as a held key to 1 where it bends as a voice."""
        return sigmoid((self.glide - _LEAST_GLIDE) / np.float32(0.15))

    @property
    def sung(self) -> FloatArray:
        """The mask, closed during an intro or a pause."""
        return self.mask * self.singing[:, None]


def find_lead(spectrogram: Spectrogram, progress: Progress, *, rough: bool = False) -> Lead:
    """Of one channel or two."""
    is_stereo, mid = len(spectrogram.spectra) == 2, spectrogram.spectra.mean(0)
    power = power_of(mid) + TINY
    magnitudes, wobble = np.sqrt(power), cues.wobble(mid, power)
    progress.check()
    passing = log_ratio(power, running_median(power, _LASTING_COLUMNS, 0, points=31))
    narrow = log_ratio(power, running_median(power, _BROAD_BINS, 1))
    odds = (
        0.5 * (passing + narrow)
        + 2.7 * wobble
        - 2 * np.log1p((_LOWEST_HERTZ / np.maximum(spectrogram.hertz, 10)) ** 8)
        + 0.5
    )

    melody = follow_melody(spectrogram, sigmoid(odds) ** 2 * power, progress)
    under = (spectrogram.hertz < 0.7 * melody.hertz[:, None]).astype(np.float32)
    mask = sigmoid(0.75 * odds + 1.6 * melody.comb(spectrogram.hertz) * melody.salience[:, None] - 3 * under - 0.45)

    odds = (
        0.53 * cues.neighbourhood(power, mask)
        + 0.7 * cues.novelty(spectrogram, magnitudes, mask)
        + 0.57 * wobble
        - 0.33
    )
    progress.check()
    mask = sigmoid(odds + 0.45 * cues.placement(spectrogram.spectra, mask) if is_stereo else odds)

    melody = follow_melody(spectrogram, mask**2 * power, progress)
    if not rough:
        odds = 0.25 * cues.neighbourhood(power, mask) + 0.4 * cues.novelty(spectrogram, magnitudes, mask)
        odds += 0.9 * cues.surprise(spectrogram, magnitudes, mask, progress) + 0.6 * cues.register(power, mask) + 0.2
        odds += 1.6 * melody.comb(spectrogram.hertz) * melody.salience[:, None]
        odds -= 0.75 * abs(np.log2(melody.hertz / melody.usual))[:, None]
        odds -= 0.4 * passing + 0.3 * narrow  # by now these have been counted three times over
        progress.check()
        if is_stereo:
            side = (spectrogram.spectra[0] - spectrogram.spectra[1]) / 2
            odds += 0.3 * (cues.placement(spectrogram.spectra, mask) - cues.width(side, power, mask))
        mask = sigmoid(odds)
    return Lead(mask, melody, glide(spectrogram, mid, melody, mask))
