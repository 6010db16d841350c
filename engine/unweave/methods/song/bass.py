"""The bass line of a song."""

from unweave.analysis.song.melody import follow_melody
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import blurred
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

_WINDOW_MILLISECONDS = 186  # long, to resolve the harmonics of a low note
_PITCH_RANGE = (30, 160)  # hertz
_CROSSOVER_HERTZ = 100  # below this, everything is taken for bass
_ROLL_OFF_HERTZ = 320  # a harmonic here counts by half
_TOP_HERTZ = 2000  # nothing above this is taken
_TOOTH_HERTZ = 8  # the standard deviation of the mask around a harmonic


def bass_line(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Of (channels, samples): all that is very low and, above that, the centred harmonics of the lowest melody."""
    spectrogram = Spectrogram.of(signals, rate, _WINDOW_MILLISECONDS, _TOP_HERTZ)
    hertz = spectrogram.hertz
    melody = follow_melody(hertz, spectrogram.power / (1 + (hertz / _ROLL_OFF_HERTZ) ** 4), progress, _PITCH_RANGE)
    mid = spectrogram.spectra.mean(0)
    centred = blurred(power_of(mid) + TINY, 0.7, 1) / blurred(spectrogram.power, 0.7, 1)
    harmonics = melody.harmonics(hertz, _TOOTH_HERTZ**2) * centred**2 / (1 + (hertz / _ROLL_OFF_HERTZ) ** 3)
    low = 1 / (1 + (hertz / _CROSSOVER_HERTZ) ** 6)
    return spectrogram.inverse(low * spectrogram.spectra + (1 - low) * harmonics * mid)
