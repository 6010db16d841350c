"""Sharing each point among the talkers near a change of turn, where two often speak at once.

A talker's log odds are a fitted sum of cues. Powers are the speech's alone, (frames, bins).
Shares are (frames, talkers).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.masking.bands import band_widths
from unweave.analysis.speech.masks import talk_stft
from unweave.analysis.talkers.listening import MASK_LEVELS, Heard
from unweave.analysis.talkers.steps import VIEWS, Steps
from unweave.analysis.talkers.voiceprints import FRAMES_PER_STEP, voice_cepstra
from unweave.core.arrays import BoolArray, FloatArray
from unweave.dsp.spectrogram import TINY
from unweave.dsp.stft import Stft, power_of

_TURN_FRAMES = (2, 8, 24)  # the standard deviations over which the turns are blurred
_MATCH_FRAMES = (1, 3)
_FAINT_SHARE = 2e-3  # of a blurred turn: beyond it, that talker is taken to be silent
_EXEMPLARS = 100  # frames of each talker
_EXEMPLAR_HERTZ = 4000
_NMF_ITERATIONS = 20
_SYLLABLE_FRAMES = 41


@dataclass(frozen=True, eq=False)
class Voices:
    filters: FloatArray  # (VIEWS, coefficients, talkers): with `offsets`, they turn a cepstrum into log likelihoods
    offsets: FloatArray  # (VIEWS, 1, talkers)
    exemplars: FloatArray  # (talkers, frames, bins): magnitudes that add up to 1

    def only(self, kept: BoolArray) -> "Voices":
        return Voices(self.filters[..., kept], self.offsets[..., kept], self.exemplars[kept])


def learn_voices(job: Job, heard: Heard, steps: Steps, posteriors: FloatArray) -> Voices:
    means = steps.means(posteriors, steps.prints)
    filters = []
    offsets = []
    for view in VIEWS.values():
        squares = (means[:, view] ** 2).sum(1)
        scale = np.sqrt(squares.mean() + 0.1)
        filters.append(steps.whitener[:, view] @ means[:, view].T / scale)
        offsets.append(-steps.centre @ filters[-1] - squares / 2 / scale)
    blurred = scipy.ndimage.gaussian_filter1d(posteriors, 3, axis=0)
    sure = [steps.numbers[own >= 0.97 * own.max()] for own in blurred.T]
    exemplars = [_exemplars(job, heard, numbers) for numbers in sure]
    return Voices(np.array(filters, np.float32), np.array(offsets, np.float32)[:, None], np.array(exemplars))


def sounding(shares: FloatArray) -> BoolArray:
    """(frames, talkers): who may be heard."""
    return _blurred(shares, _TURN_FRAMES[-1]) > _FAINT_SHARE


def overlap_cues(
    voices: Voices, hertz: FloatArray, power: FloatArray, shares: FloatArray, frames: BoolArray
) -> dict[str, FloatArray]:
    """Each broadcasts to (`frames`, bins, talkers)."""
    cues = {f"turn within {each} frames": np.log(_blurred(shares, each) + _FAINT_SHARE) for each in _TURN_FRAMES}
    magnitudes = np.sqrt(power)
    loudness = magnitudes.sum(1, keepdims=True)
    loudness /= scipy.ndimage.maximum_filter1d(loudness, _SYLLABLE_FRAMES, axis=0) + TINY
    for view, matches in zip(VIEWS, voice_cepstra(hertz, power) @ voices.filters + voices.offsets, strict=True):
        for each in _MATCH_FRAMES:
            cues[f"{view} within {each} frames"] = _blurred(matches * loudness, each) / (
                _blurred(loudness, each) + 0.05
            )
    cues = {name: cue[frames, None] for name, cue in cues.items()}
    bins = voices.exemplars.shape[2]
    parts = _blurred(_explained(voices, magnitudes[frames, :bins], sounding(shares)[frames]), 1.5)
    in_frame = parts.sum(1, keepdims=True)
    parts = np.concatenate([parts, in_frame.repeat(len(hertz) - bins, 1)], 1)
    for name, own in (("exemplars", parts), ("exemplars in the frame", in_frame)):
        cues[name] = np.log(own / (own.sum(2, keepdims=True) + TINY) + 0.01)
    return cues


def point_shares(weights: Mapping[str, float], cues: Mapping[str, FloatArray]) -> FloatArray:
    """(frames, bins, talkers), which add up to 1."""
    return scipy.special.softmax(sum(weight * cues[name] for name, weight in weights.items()), -1)


def _blurred(values: FloatArray, frames: float) -> FloatArray:
    return scipy.ndimage.gaussian_filter1d(values, frames, axis=0)


def _explained(voices: Voices, magnitudes: FloatArray, may_sound: BoolArray) -> FloatArray:
    """(frames, bins, talkers): each one's part, by Kullback-Leibler NMF with the exemplars as fixed spectra."""
    spectra = np.concatenate(voices.exemplars)
    gains = may_sound.repeat(_EXEMPLARS, 1).astype(np.float32)
    for _ in range(_NMF_ITERATIONS):
        gains *= ((magnitudes + TINY) / (gains @ spectra + TINY)) @ spectra.T
    parts = gains.reshape(len(gains), -1, _EXEMPLARS).swapaxes(0, 1) @ voices.exemplars + TINY
    return np.moveaxis(parts * (magnitudes / parts.sum(0)), 0, -1)


def _exemplars(job: Job, heard: Heard, numbers: np.ndarray) -> FloatArray:
    """Of frames from all over these steps."""
    stft = talk_stft(job.recording.rate)
    frames = (FRAMES_PER_STEP * numbers[:, None] + np.arange(FRAMES_PER_STEP)).ravel()
    frames = frames[np.linspace(0, len(frames) - 1, _EXEMPLARS).astype(int)].clip(max=len(heard.mask) - 1)
    starts = ((frames + 1) * stft.hop - stft.size).clip(0, job.recording.frames - stft.size)
    windows = np.concatenate([job.read(slice(start, start + stft.size)) for start in starts.tolist()])
    hertz = stft.hertz[stft.hertz <= _EXEMPLAR_HERTZ]
    power = power_of(Stft(stft.size, stft.rate, 1, stft.shape).forward(windows.T)[..., : len(hertz)]).mean(0)
    widths = band_widths(hertz.astype(np.float32))
    magnitudes = np.sqrt(heard.mask[frames, : len(widths)].repeat(widths, 1) / np.float32(MASK_LEVELS) * power) + TINY
    return magnitudes / magnitudes.sum(1, keepdims=True)
