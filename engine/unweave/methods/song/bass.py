"""Drums and bass. Signals are (channels, frames)."""

import numpy as np

from unweave.analysis.song.melody import follow_melody
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import blurred
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

_BASS_MILLISECONDS, _BASS_PITCHES = 186, (30, 160)
_ALL_BASS_HERTZ, _HALF_BASS_HERTZ, _TOP_BASS_HERTZ, _TOOTH_HERTZ = 100, 320, 2000, 8


def bass_line(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """All that is very low and, above that, the harmonics of the lowest melody where they lie in the centre."""
    spectrogram = Spectrogram.of(signals, rate, _BASS_MILLISECONDS, _TOP_BASS_HERTZ)
    hertz, mid = spectrogram.hertz, spectrogram.spectra.mean(0)
    pitch = follow_melody(
        spectrogram, spectrogram.power / (1 + (hertz / _HALF_BASS_HERTZ) ** 4), progress, _BASS_PITCHES
    ).hertz[:, None]
    off = (hertz - pitch * np.maximum(np.round(hertz / pitch), 1)) / _TOOTH_HERTZ
    centred = blurred(power_of(mid) + TINY, 0.7, 1) / blurred(spectrogram.power, 0.7, 1)
    harmonics = np.exp(-0.5 * np.minimum(off**2, 60)) * centred**2 / (1 + (hertz / _HALF_BASS_HERTZ) ** 3)
    low = 1 / (1 + (hertz / _ALL_BASS_HERTZ) ** 6)
    return spectrogram.restore(low * spectrogram.spectra + (1 - low) * harmonics * mid)
