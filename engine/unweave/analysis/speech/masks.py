"""The soft mask of the speech, and when speech and music sound, by the models that tools/fitting/talk.py fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from unweave.analysis.decision import log_odds
from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.melody import Melody
from unweave.analysis.masking.softmax import Softmax
from unweave.analysis.speech.cues import first_cues, mask_cues, speaking_pitch
from unweave.analysis.speech.presence import music_features, speech_features
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.spectrogram import Spectrogram
from unweave.dsp.stft import Stft

_MILLISECONDS = 64  # a window that resolves the harmonics of a low voice
_TOP_HERTZ = 8000


@dataclass(frozen=True, eq=False)
class Speech:
    bands: Bands
    mask: FloatArray  # (frames, bands)
    speaking: FloatArray  # (frames,): the log odds that someone speaks
    playing: FloatArray  # (frames,): the log odds that music plays
    pitch: Melody


def talk_stft(rate: int) -> Stft:
    return talk_spectrogram(np.zeros((1, 1), np.float32), rate).stft


def talk_spectrogram(signals: FloatArray, rate: int) -> Spectrogram:
    """Of (channels, samples), as the models were fitted to it."""
    return Spectrogram.of(signals, rate, _MILLISECONDS, _TOP_HERTZ)


def find_speech(spectrogram: Spectrogram, model: Mapping[str, Any], progress: Progress) -> Speech:
    """In part of a recording that has level 1. The second pass sees what the masks of the first show."""
    first, second = map(Softmax.read, model["passes"])
    bands = Bands.of(spectrogram, keeps_level=True)
    cues = first_cues(bands, progress)
    masks = first.masks(cues, progress)
    pitch = speaking_pitch(bands, masks[0], progress)
    cues |= mask_cues(bands, masks, pitch)
    masks = second.masks(cues, progress)
    speaking = log_odds(model["speaking"], speech_features(bands, cues, masks, pitch))[:, 1]
    playing = log_odds(model["playing"], music_features(bands, cues, masks))[:, 1]
    return Speech(bands, masks[0], speaking, playing, pitch)
