"""Cues to whether a point is speech, music or noise, that need a guess at them: `masks` (3, frames, bands)."""

import numpy as np
import scipy

from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.melody import Melody, follow_melody
from unweave.analysis.masking.mix_cues import Cues, mix_cues
from unweave.analysis.masking.part_cues import direction_cues, melody_cues, over_repetition, surroundings
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.powers import raised
from unweave.dsp.smoothing import log_ratio
from unweave.dsp.spectrogram import TINY

KINDS = ("speech", "music", "noise")
_PITCHES = (65, 450)  # hertz, of speaking voices
_TRACKING_SECONDS = (0.15, 0.6, 3.0)  # the background may be a note, a gust or a fan
_FLOOR_SECONDS = (0.5, 2.5)  # over which the least power is taken
_SHARE_SECONDS = (0.15, 1.0)  # a syllable and a phrase


def first_cues(bands: Bands, progress: Progress) -> Cues:
    """Those of a song's mix, and the minimum statistics (Martin, 2001) that show what outlasts a word."""
    cues = mix_cues(bands, progress)
    level = cues["level"]
    smoothed = np.log(abs(scipy.ndimage.uniform_filter(bands.power, (5, 3))) + TINY)
    for seconds in _FLOOR_SECONDS:
        least = scipy.ndimage.minimum_filter1d(smoothed, round(seconds / bands.hop_seconds), axis=0)
        cues[f"over the least of {seconds} s"] = level - running_mean(least, seconds / 2, bands)
    rise = cues[f"over the least of {_FLOOR_SECONDS[0]} s"].mean(1, keepdims=True)
    cues["rise of the frame"] = rise
    cues["rise of the phrase"] = running_mean(rise, 1.0, bands)
    cues["level of the phrase"] = np.log(running_mean(bands.energy.mean(1, keepdims=True), 1.0, bands) + TINY)
    return cues


def speaking_pitch(bands: Bands, speech: FloatArray, progress: Progress) -> Melody:
    return follow_melody(bands.pitched_hertz, bands.pitched(speech), progress, _PITCHES)


def mask_cues(bands: Bands, masks: FloatArray, pitch: Melody) -> Cues:
    speech, music, _ = masks
    background = 1 - speech
    magnitudes = np.sqrt(bands.power)
    cues = {}
    for kind, mask in zip(KINDS[:2], (speech, music), strict=True):
        cues[kind] = np.log(mask + 0.01)
        cues |= surroundings(kind, bands, mask)
        for seconds in _SHARE_SECONDS:
            sums = np.c_[(mask * magnitudes).sum(1), magnitudes.sum(1)]
            own, whole = running_mean(sums, seconds, bands).T
            cues[f"{kind} within {seconds} s"] = np.log(own / whole + 0.01)[:, None]
    # The noise is tracked where speech is probably absent (Gerkmann and Hendriks, 2012), but both ways in time.
    absent = raised(background, 3) + 1e-3
    for seconds in _TRACKING_SECONDS:
        tracked = running_mean(absent * magnitudes, seconds, bands) / running_mean(absent, seconds, bands)
        cues[f"over the background of {seconds} s"] = log_ratio(magnitudes, tracked)
    cues["over the background in similar frames"] = over_repetition(bands, magnitudes * background, absent)
    directions = direction_cues(bands, np.array([speech, background]), KINDS[:2])
    return cues | melody_cues(bands, speech, pitch) | directions


def running_mean(values: FloatArray, seconds: float, bands: Bands) -> FloatArray:
    """Along the first axis, under a triangle that is about so wide at half its height."""
    frames = round(seconds / bands.hop_seconds) | 1
    for _ in range(2):
        values = scipy.ndimage.uniform_filter1d(values, frames, axis=0)
    return values
