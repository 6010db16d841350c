"""The models that find the speech in talk: two passes of masks, and when someone speaks and music plays.

Each talk goes on with the masks of a model that has not heard its fold, so the next step learns from errors as large
as those on a new recording. What is kept takes about 12 GB.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d
from tools.fitting.regression import as_table, fit_decision, kept, rows_of
from tools.fitting.softmax import fit_by_fold, halved, stored
from tools.fitting.talks import FOLDS, draw_talk

from unweave import Progress
from unweave.analysis.decision import log_odds
from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.mix_cues import Cues
from unweave.analysis.speech.cues import KINDS, first_cues, mask_cues, running_mean, speaking_pitch
from unweave.analysis.speech.masks import talk_spectrogram
from unweave.analysis.speech.presence import music_features, speech_features
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map

_TALKS = 540
_SECONDS = 16
_POINTS = 3000  # drawn from each talk
_DRAWING_EXPONENT = 0.45  # a point is drawn in proportion to this power of its energy
_WEIGHT_EXPONENT = 0.5  # of what is left; 1 would give plain SDR, and leave the faint treble to chance
_KIND_WEIGHTS = (1.5, 0.5, 0.5)
_FRAME_STRIDE = 6


@dataclass(frozen=True, eq=False)
class _Example:
    fold: int
    bands: Bands
    targets: FloatArray  # (3, frames, bands): the masks of least squared error
    speech_share: float  # of the energy
    speaking: FloatArray  # (frames,): 1, 0, or NaN if that is not clear
    playing: FloatArray

    def sdr(self, mask: FloatArray | float) -> float:
        energy = self.bands.energy / self.bands.energy.sum()
        error = self.speech_share + (mask * (mask - 2 * self.targets[0]) * energy).sum()
        return float(10 * np.log10(self.speech_share / abs(error))) if self.speech_share else np.nan


def fit_speech(data: Path, keep: Path) -> list[dict[str, Any]]:
    """A model without each fold, and then one of them all."""
    examples = _each(lambda k: kept(keep, f"example {k}", partial(_example, data, k)))
    folds = [example.fold for example in examples]

    def first(k: int) -> Cues:
        return kept(keep, f"first cues {k}", lambda: halved(first_cues(examples[k].bands, Progress())))

    firsts = kept(keep, "first pass", lambda: fit_by_fold(_each(lambda k: _points(examples[k], first(k))), folds))

    def guess(k: int) -> tuple[Cues, Any]:
        masks = firsts[folds[k]].masks(first(k), Progress())
        pitch = speaking_pitch(examples[k].bands, masks[0], Progress())
        return halved(mask_cues(examples[k].bands, masks, pitch)), pitch

    def second(k: int) -> tuple[Cues, Any]:
        cues, pitch = kept(keep, f"second cues {k}", partial(guess, k))
        return first(k) | cues, pitch

    seconds = kept(keep, "second pass", lambda: fit_by_fold(_each(lambda k: _points(examples[k], second(k)[0])), folds))

    def frames(k: int) -> tuple[Cues, Cues, float]:
        cues, pitch = second(k)
        bands = examples[k].bands
        masks = seconds[folds[k]].masks(cues, Progress())
        return speech_features(bands, cues, masks, pitch), music_features(bands, cues, masks), examples[k].sdr(masks[0])

    of_speech, of_music, sdrs = zip(*kept(keep, "frames", lambda: _each(frames)), strict=True)
    before = np.nanmedian([example.sdr(1) for example in examples])
    print(f"Median SDR of the speech, cross-validated: {np.nanmedian(sdrs):.1f} dB, from {before:.1f}")
    speaking = _fit_frames("speaking", examples, of_speech)
    playing = _fit_frames("playing", examples, of_music)
    return [
        {"passes": [stored(each, KINDS) for each in passes], "speaking": speaks, "playing": plays}
        for *passes, speaks, plays in zip(firsts, seconds, speaking, playing, strict=True)
    ]


def _each(function: Any) -> list[Any]:
    return parallel_map(function, range(_TALKS), Progress())


def _example(data: Path, index: int) -> _Example:
    """One in thirteen has no speech. Of the real talk only meetings serve, since broadcasts hold unlabelled music."""
    talk = draw_talk(data, 0, index, _SECONDS, "ami-*")
    if index % 13 == 0:
        talk = replace(talk, talkers=0 * talk.talkers)
    sounds = np.array([talk.talkers.sum(0), talk.music, talk.noise]).mT / np.float32(talk.recording.level)
    mix = talk_spectrogram(sounds.sum(0), talk.rate)
    bands = Bands.of(mix, keeps_level=True)
    parts = [talk_spectrogram(sound, talk.rate) for sound in sounds]
    shared = np.array([(part.spectra * mix.spectra.conj()).real.mean(0) for part in parts])
    targets = (bands.pooled(shared) / bands.pooled(mix.power)).astype(np.float16)
    speech, music, noise = np.array([part.power[:, mix.hertz > 100].mean(1) for part in parts])
    is_speech = (speech > 0.003) & (speech > 0.3 * (music + noise))
    is_none = maximum_filter1d(speech, 9) < np.maximum(3e-4, 0.03 * (music + noise))
    music, noise = running_mean(np.c_[music, noise], 0.5, bands).T
    return _Example(
        talk.fold,
        bands,
        targets,
        float(sounds[0].any() * parts[0].power.sum() / mix.power.sum()),
        np.select([is_speech, is_none], [1, 0], np.nan),
        np.select([(music > noise) & (music > 0.003), music < 1e-5], [1, 0], np.nan),
    )


def _points(example: _Example, cues: Cues) -> tuple[Cues, FloatArray, FloatArray]:
    """A sample of the cues, with the targets (points, kinds) and the weights of their errors."""
    energy = example.bands.energy / example.bands.energy.sum()
    chances = energy.astype(float) ** _DRAWING_EXPONENT
    chances /= chances.sum()
    drawn = np.unravel_index(np.searchsorted(chances.cumsum(), (np.arange(_POINTS) + 0.5) / _POINTS), energy.shape)
    # A decibel is as easily lost in a clean recording as in a noisy one.
    cleanness = (abs(1 - example.speech_share) + 0.01) ** -0.5 / 3
    importance = cleanness * np.outer((energy / chances)[drawn] ** _WEIGHT_EXPONENT, _KIND_WEIGHTS)
    targets = example.targets[:, *drawn].T.clip(-0.5, 1.5).astype(np.float32)
    sample = {name: np.broadcast_to(cue, energy.shape)[drawn] for name, cue in cues.items()}
    return sample, targets, importance.astype(np.float32)


def _fit_frames(name: str, examples: list[_Example], features: tuple[Cues, ...]) -> list[dict[str, Any]]:
    """A decision without each fold, and one of them all."""
    labels = np.hstack([getattr(example, name) for example in examples])
    folds = np.hstack([np.full(len(example.speaking), example.fold) for example in examples])
    chosen = ~np.isnan(labels) & (np.arange(len(labels)) % _FRAME_STRIDE == 0)
    table = rows_of(as_table(features), chosen)
    labels = np.where(labels[chosen], "yes", "no")
    folds = folds[chosen]
    models = []
    for fold in range(FOLDS + 1):
        rows = folds != fold
        models.append(fit_decision(rows_of(table, rows), labels[rows], np.ones(rows.sum()), 0.003, 0.6))
    is_found = np.choose(folds, [log_odds(model, table)[:, 1] > 0 for model in models[:-1]])
    found, invented = (is_found[labels == label].mean() for label in ("yes", "no"))
    print(f"  {name}: found in {found:.3f} of the frames with it, and in {invented:.3f} of those without")
    return models
