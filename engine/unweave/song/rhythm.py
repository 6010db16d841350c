"""Drums and bass. Signals are (channels, frames)."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.stft import power_of
from unweave.song.melody import follow_melody
from unweave.song.sheet import TINY, Sheet, blurred, running_median

_DRUM_MILLISECONDS, _HELD_SECONDS, _PARTIAL_HERTZ = 80, 0.25, 120
_TONAL = 0.08  # how much a peak across frequency counts against a drum; less under the hertz at which kicks ring
_KICK_HERTZ = 150
_BASS_MILLISECONDS, _BASS_PITCHES = 186, (30, 160)
_ALL_BASS_HERTZ, _HALF_BASS_HERTZ, _TOP_BASS_HERTZ, _TOOTH_HERTZ = 100, 320, 2000, 8
_BEAT_SECONDS = (0.23, 2.5)


def percussive(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """What rises over the median along time, and is no narrow peak across frequency (after Fitzgerald, 2010)."""
    sheet = Sheet.of(signals, rate, _DRUM_MILLISECONDS)
    magnitudes = np.sqrt(sheet.power)
    progress.check()
    held = running_median(magnitudes, round(_HELD_SECONDS / sheet.step) | 1, 0)
    broad = running_median(magnitudes, round(_PARTIAL_HERTZ / sheet.hertz[1]) | 1, 1) ** 2
    tonal = _TONAL * (sheet.hertz / _KICK_HERTZ).clip(0.15, 1) ** 2
    progress.check()
    mask = (1 - (held / magnitudes) ** np.float32(1.5)) * (1 + tonal) * broad / (broad + tonal * sheet.power)
    return sheet.masked(mask.clip(0, 1))


def bass_line(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """All that is very low and, above that, the harmonics of the lowest melody where they lie in the centre."""
    sheet = Sheet.of(signals, rate, _BASS_MILLISECONDS, _TOP_BASS_HERTZ)
    hertz, mid = sheet.hertz, sheet.spectra.mean(0)
    pitch = follow_melody(sheet, sheet.power / (1 + (hertz / _HALF_BASS_HERTZ) ** 4), progress, _BASS_PITCHES).hertz[
        :, None
    ]
    off = (hertz - pitch * np.maximum(np.round(hertz / pitch), 1)) / _TOOTH_HERTZ
    centred = blurred(power_of(mid) + TINY, 0.7, 1) / blurred(sheet.power, 0.7, 1)
    harmonics = np.exp(-0.5 * np.minimum(off**2, 60)) * centred**2 / (1 + (hertz / _HALF_BASS_HERTZ) ** 3)
    low = 1 / (1 + (hertz / _ALL_BASS_HERTZ) ** 6)
    return sheet.restore(low * sheet.spectra + (1 - low) * harmonics * mid)


def beat(sheet: Sheet) -> float:
    """From 0 to 1: how regularly the treble leaps up."""
    treble = sheet.power[:, sheet.hertz > min(3000, 0.6 * sheet.hertz[-1])].mean(1)
    rises = np.maximum(np.diff(np.log(treble + 1e-4))[4:-4], 0)  # the ends of a clip leap too
    if len(rises) < 4 * _BEAT_SECONDS[0] / sheet.step:
        return 0.0
    rises -= rises.mean()
    likeness = np.correlate(rises, rises, "full")[len(rises) - 1 :]
    return float(
        likeness[slice(*(round(seconds / sheet.step) for seconds in _BEAT_SECONDS))].max() / (likeness[0] + TINY)
    )
