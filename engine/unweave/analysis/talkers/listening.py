"""One pass over the whole recording, which keeps what is needed to tell who speaks when.

A step is the four frames that start within one window, about 64 ms.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from unweave.analysis.directions.places.band import model_channels
from unweave.analysis.job import Job
from unweave.analysis.masking.bands import band_widths
from unweave.analysis.song.traits import polarity
from unweave.analysis.speech.masks import Speech, find_speech, talk_spectrogram, talk_stft
from unweave.analysis.talkers.voiceprints import FRAMES_PER_STEP, frame_weights, run_sums, scatter, voice_cepstra
from unweave.core.arrays import FloatArray
from unweave.core.fitted import fitted
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.smoothing import sigmoid
from unweave.dsp.spans import block_spans
from unweave.dsp.spectrogram import Spectrogram

TRAITS = ("pitch", "speaking", "playing")
MASK_LEVELS = 255
_BLOCK_STEPS = 320
_CONTEXT_STEPS = 24  # read on either side of a block, so that its edges agree with its neighbours'
_OPEN_PROBABILITY = 0.2  # of speech, from which the mask is not turned down: a lost word is worse than a leak
_CLEAR_ODDS = 3.5  # of speech, on average over the surest steps
_CLEAR_STEPS = 15
_MUSIC_ODDS = 0.75  # at their peak, for music to be believed
_MUSIC_STEPS = 47  # three seconds, a short jingle
_FULL_SHARE = 0.87  # a logistic model never reaches 1, and would dull even a clean voice
_HANGOVER_FRAMES = 21  # the breath before a word and the echo after it belong to it


@dataclass(frozen=True, eq=False)
class Heard:
    mask: np.ndarray  # (frames, bands): the speech's, in `MASK_LEVELS`
    playing: FloatArray  # (steps,): the log odds of music
    counts: FloatArray  # (steps,): how many of each one's frames hold a voice
    cepstra: FloatArray  # (steps, coefficients): the sum over those frames
    traits: FloatArray  # (steps, TRAITS): the same
    scatter: FloatArray  # (blocks, coefficients, coefficients): of the frames about their neighbours' mean


def hear(job: Job, progress: Progress) -> Heard:
    return job.remember("talk", lambda: listen(job, fitted("talk"), progress))


def speech_mask(stored: np.ndarray, spectrogram: Spectrogram) -> FloatArray:
    """(frames, bins), of rows of `Heard.mask` that begin where the spectrogram does."""
    mask = stored[: len(spectrogram.power)] / np.float32(MASK_LEVELS)
    return mask.repeat(band_widths(spectrogram.hertz), 1)


def step_seconds(job: Job, numbers: np.ndarray) -> FloatArray:
    """The middles of these steps."""
    stft = talk_stft(job.recording.rate)
    return numbers * stft.size / stft.rate + stft.seconds(FRAMES_PER_STEP).mean()


def music_odds(heard: Heard) -> FloatArray:
    """(steps,): the log odds that music plays in the seconds around each."""
    return scipy.ndimage.uniform_filter1d(heard.playing, _MUSIC_STEPS)


def has_clear_speech(heard: Heard) -> bool:
    """A cry or a sung note may pass for speech, but seldom surely."""
    surest = np.sort(heard.traits[:, TRAITS.index("speaking")])[-_CLEAR_STEPS:] / FRAMES_PER_STEP
    return bool(surest.mean() > _CLEAR_ODDS)


def has_music(heard: Heard) -> bool:
    return bool(music_odds(heard).max() > _MUSIC_ODDS)


def listen(job: Job, model: Mapping[str, Any], progress: Progress) -> Heard:
    size = talk_stft(job.recording.rate).size

    def hear_block(steps: slice) -> tuple[np.ndarray, ...]:
        first = max(steps.start - _CONTEXT_STEPS, 0)
        spectrogram = _spectrogram(job, slice(first * size, (steps.stop + _CONTEXT_STEPS) * size))
        speech = find_speech(spectrogram, model, progress)
        frames = slice((steps.start - first) * FRAMES_PER_STEP, (steps.stop - first) * FRAMES_PER_STEP)
        return _summarised(spectrogram, speech, frames)

    step_count = -(-job.recording.frames // size) + 1  # the last windows reach beyond the end
    blocks = parallel_map(hear_block, block_spans(step_count, _BLOCK_STEPS), progress)
    return Heard(*map(np.concatenate, zip(*blocks, strict=True)))


def _spectrogram(job: Job, span: slice) -> Spectrogram:
    channels = model_channels(job) if job.recording.channels > 2 else np.arange(job.recording.channels)
    return talk_spectrogram((job.read(span, channels=channels) * polarity(job)[channels]).T, job.recording.rate)


def _summarised(spectrogram: Spectrogram, speech: Speech, frames: slice) -> tuple[np.ndarray, ...]:
    speaking = sigmoid(speech.speaking)
    nearby = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(speaking, _HANGOVER_FRAMES), 5)
    mask = (speech.mask / _FULL_SHARE).clip(max=1) * (nearby / _OPEN_PROBABILITY).clip(0, 1)[:, None]
    power = speech.bands.spread(speech.mask) * spectrogram.power
    weights = frame_weights(spectrogram.hertz, power, speaking)[frames]
    cepstra = voice_cepstra(spectrogram.hertz, power)[frames]
    traits = np.c_[np.log(speech.pitch.hertz), speech.speaking, speech.playing]
    return (
        (MASK_LEVELS * mask[frames]).round().astype(np.uint8),
        run_sums(speech.playing[frames], FRAMES_PER_STEP) / FRAMES_PER_STEP,
        run_sums(weights, FRAMES_PER_STEP),
        run_sums(weights[:, None] * cepstra, FRAMES_PER_STEP).astype(np.float16),
        run_sums(weights[:, None] * traits[frames], FRAMES_PER_STEP),
        scatter(cepstra[weights > 0.5])[None],
    )
