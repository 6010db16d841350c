"""Features of each frame, for the fitted decisions of whether someone speaks and whether music plays."""

import numpy as np

from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.melody import Melody
from unweave.analysis.masking.mix_cues import Cues, shifted
from unweave.analysis.speech.cues import running_mean
from unweave.core.arrays import FloatArray

_SPEECH_SECONDS = (0.06, 0.3, 1.5)  # a vowel, a word and a phrase
_MUSIC_SECONDS = (0.7, 4.0)  # a beat and two bars
_VOICE_HERTZ = (150, 4000)
_FAINT = 1e-4  # of a recording's power, in the logarithms of levels


def speech_features(bands: Bands, cues: Cues, masks: FloatArray, pitch: Melody) -> Cues:
    """How strong, how pure and how like a voice the speech is around each frame."""
    speech = masks[0]
    magnitudes = np.sqrt(bands.energy) * ((bands.hertz > _VOICE_HERTZ[0]) & (bands.hertz < _VOICE_HERTZ[1]))
    own = speech * magnitudes
    loudness = own.sum(1)
    bend = abs(np.log2(shifted(pitch.hertz, 1) / pitch.hertz))
    sums = {
        "share": (loudness, magnitudes.sum(1)),
        "purity": ((own * speech).sum(1), loudness),
        "share of music": ((masks[1] * magnitudes).sum(1), magnitudes.sum(1)),
        "voicing": (loudness * pitch.salience, loudness),
        "on the harmonics": ((own * cues["melody's comb"]).sum(1), loudness),
        "pitch bends": (loudness * ((bend > 0) & (bend < 0.04)), loudness),
        "pitch leaps": (loudness * (bend > 0.1), loudness),
        "peakedness": ((own * cues["peakedness"]).sum(1), loudness),
        "modulation": ((own * np.exp(cues["modulation of the note"])).sum(1), loudness),
        "level": ((speech**2 * bands.energy).mean(1), np.ones_like(loudness)),
    }
    return _ratios(sums, _SPEECH_SECONDS, bands)


def music_features(bands: Bands, cues: Cues, masks: FloatArray) -> Cues:
    """How strong, how tonal and how repetitive all that is no speech is around each frame."""
    speech, music, noise = masks
    magnitudes = np.sqrt(bands.energy)
    rest = (1 - speech) ** 2 * magnitudes
    loudness = rest.sum(1)
    ones = np.ones_like(loudness)
    sums = {
        "share": ((music * magnitudes).sum(1), magnitudes.sum(1)),
        "share of speech": ((speech * magnitudes).sum(1), magnitudes.sum(1)),
        "share of the rest": ((rest * music).sum(1), loudness),
        "over the noise": ((music**2 * bands.energy).sum(1), (noise**2 * bands.energy).sum(1)),
        "level": ((music**2 * bands.energy).mean(1), ones),
        "level of the noise": ((noise**2 * bands.energy).mean(1), ones),
        "steadiness of the level": (loudness, np.sqrt(running_mean(loudness**2, 0.7, bands).clip(0))),
        "peakedness": ((rest * cues["peakedness"]).sum(1), loudness),
        "modulation": ((rest * np.exp(cues["modulation of the note"])).sum(1), loudness),
        "change of notes": ((rest * abs(cues["over the median of 201 frames"])).sum(1), loudness),
        "unlike similar frames": ((rest * abs(cues["over the background in similar frames"])).sum(1), loudness),
        "bass": (rest[:, bands.hertz < 200].sum(1), loudness),
        "treble": (rest[:, bands.hertz > 2500].sum(1), loudness),
    }
    return _ratios(sums, _MUSIC_SECONDS, bands)


def _ratios(sums: dict[str, tuple[FloatArray, FloatArray]], scales: tuple[float, ...], bands: Bands) -> Cues:
    features: Cues = {}
    for seconds in scales:
        means = abs(running_mean(np.transpose(list(sums.values()), (2, 0, 1)), seconds, bands)) + 1e-9
        ratios = np.log(means[..., 0] / means[..., 1] + _FAINT)
        features |= {f"{name} within {seconds} s": ratio for name, ratio in zip(sums, ratios.T, strict=True)}
    return features
