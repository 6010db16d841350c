"""The soft mask of a song's lead voice."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.song import cues
from unweave.analysis.song.first_guess import first_guess
from unweave.analysis.song.melody import Melody, follow_melody, pitch_glide
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import sigmoid
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

_HALF_SUNG_GLIDE = 0.2  # cents a frame at which the mask is half closed


@dataclass(frozen=True, eq=False)
class Lead:
    mask: FloatArray  # (frames, bins)
    melody: Melody
    glide: FloatArray  # (frames,), in cents a frame

    @property
    def singing(self) -> FloatArray:
        """For each frame, from 0 where the melody stands as still as a held key to 1 where it bends as a voice."""
        return sigmoid((self.glide - _HALF_SUNG_GLIDE) / 0.15)

    @property
    def sung_mask(self) -> FloatArray:
        """The mask, closed during an intro or a pause."""
        return self.mask * self.singing[:, None]


def find_lead(spectrogram: Spectrogram, progress: Progress, *, rough: bool = False) -> Lead:
    """The lead in one channel or two, in three passes; a `rough` one stops after two.

    Each pass is a logistic model with fixed weights, over cues that are measured with the mask of the pass before.
    """
    hertz = spectrogram.hertz
    spectra = spectrogram.spectra
    mid = spectra.mean(0)
    power = power_of(mid) + TINY
    magnitudes = np.sqrt(power)

    guess = first_guess(hertz, mid, progress)
    mask, modulation, brief, narrow = guess.mask, guess.modulation, guess.brief, guess.narrow

    # Second pass: the mask shows the backing, and so where that repeats and where it is panned.
    unrepeated = cues.excess_over_repetition(spectrogram, magnitudes, mask)
    log_odds = 0.53 * cues.neighbourhood(power, mask) + 0.7 * unrepeated + 0.57 * modulation - 0.33
    progress.check()
    if len(spectra) == 2:
        log_odds += 0.45 * cues.direction(spectra, mask)
    mask = sigmoid(log_odds)
    melody = follow_melody(hertz, mask**2 * power, progress)

    # Third pass: a model of the backing's spectra, and the singer's range.
    if not rough:
        log_odds = 0.25 * cues.neighbourhood(power, mask)
        log_odds += 0.4 * cues.excess_over_repetition(spectrogram, magnitudes, mask)
        log_odds += (
            0.9 * cues.excess_over_nmf(hertz, magnitudes, mask, progress) + 0.6 * cues.register(power, mask) + 0.2
        )
        log_odds += melody.comb(hertz)
        log_odds -= 0.75 * abs(np.log2(melody.hertz / melody.usual_hertz))[:, None]
        log_odds -= 0.4 * brief + 0.3 * narrow  # the cues above all count these again, through the mask
        progress.check()
        if len(spectra) == 2:
            log_odds += 0.3 * (cues.direction(spectra, mask) - cues.stereo_width(spectra, power, mask))
        mask = sigmoid(log_odds)
    return Lead(mask, melody, pitch_glide(spectrogram, mid, melody, mask))
