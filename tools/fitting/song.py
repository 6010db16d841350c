"""The models of the `song` method: three passes of masks, when someone sings, and whether there are drums and a bass.

Masks are fitted to remixes. Each example then goes on with the masks of a model that has not heard its fold, so the
next pass learns from errors as large as those on a new song. What is kept takes about 15 GB.
"""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from benchmarks.scenes import Scene
from sklearn.linear_model import LogisticRegression
from tools.fitting.remixes import FOLDS, fold_of, remix, sung_spans
from tools.fitting.softmax import fit_by_fold, halved, stored

from unweave import Progress, Recording, load
from unweave.analysis.masking.bands import Bands, song_spectrogram
from unweave.analysis.masking.mix_cues import Cues
from unweave.analysis.song.mask_cues import ROLES, mask_cues
from unweave.analysis.song.parts import ROUGH_PASSES, gate, presence_cues, singing_cues, song_cues
from unweave.core.arrays import FloatArray
from unweave.dsp.smoothing import blurred
from unweave.dsp.spans import block_spans

_REMIXES = 600
_PASSES = 3
_POINTS = 3000  # drawn from each remix
_DRAWING_EXPONENT = 0.6  # a point is drawn in proportion to this power of its energy
_WEIGHT_EXPONENT = 0.6  # of what is left; 1 would give plain SDR, and leave the faint treble to chance
_ROLE_WEIGHTS = (1.5, 1, 1, 0.5)
_FAINT_SHARE = 0.08  # of the energy: the errors of a fainter part count no more than those of this one
_BLOCK_SECONDS = 20
_STEMS = {"lead": "image-1.flac", "drums": "drums.flac", "bass": "bass.flac"}


@dataclass(frozen=True, eq=False)
class _Example:
    collection: str  # "remixes", or the folder of a real mix
    name: str
    fold: int
    bands: Bands
    targets: FloatArray  # (4, frames, bands): the masks of least squared error
    energies: FloatArray  # (4,): each part's share of the mix's energy; NaN if the part is not known
    sung: FloatArray  # (frames,): 1, 0, or NaN if that is not clear

    @property
    def energy(self) -> FloatArray:
        return self.bands.energy / self.bands.energy.sum()

    def sdrs(self, masks: FloatArray) -> FloatArray:
        errors = self.energies + (masks * (masks - 2 * self.targets) * self.energy).sum((1, 2))
        return 10 * np.log10(np.where(self.energies > 1e-4, self.energies, np.nan) / abs(errors))


def fit(data: Path, keep: Path) -> dict[str, Any]:
    examples = [_kept(keep / f"example-{number}", make) for number, make in enumerate(_examples(data))]
    masks: list[Any] = [None] * len(examples)
    model: dict[str, Any] = {"passes": []}
    for number in range(1, _PASSES + 1):
        cues = partial(_cues, keep, examples, masks)
        points = [_points(each, cues(k, renew=True)) for k, each in enumerate(examples[:_REMIXES])]
        *held_out, whole = fit_by_fold(points, [each.fold for each in examples[:_REMIXES]])
        masks = [
            held_out[each.fold].masks(cues(k, renew=k >= _REMIXES), Progress()).astype(np.float16)
            for k, each in enumerate(examples)
        ]
        model["passes"].append(stored(whole, ROLES))
        _print_sdrs(f"pass {number}", examples, masks)
        if number == ROUGH_PASSES:
            rough = masks
            model |= {role: _fit_presence(role, examples, rough) for role in ("drums", "bass")}
    masks = [np.mean(pair, axis=0) for pair in zip(rough, masks, strict=True)]
    model["singing"] = _fit_singing(keep, examples, masks)
    return model


def _examples(data: Path) -> Iterator[Callable[[], _Example]]:
    """Remixes first. The real mixes are only judged, but the whole songs also show when someone sings."""
    for index in range(_REMIXES):
        yield lambda index=index: _example("remixes", index % FOLDS, remix(data, 0, index))
    for path in sorted([*data.glob("multitracks/*/mix.flac"), *data.glob("songs/*/mix.flac")]):
        yield partial(_real_mix, path, fold_of(data, path))
    for path in sorted(data.glob("sung/*/mix.*")):
        song = load(path)
        for span in block_spans(song.frames, _BLOCK_SECONDS * song.rate):
            yield partial(_block, path, fold_of(data, path), song, span)


def _example(collection: str, fold: int, scene: Scene) -> _Example:
    mix = song_spectrogram(scene.recording.samples.T, scene.recording.rate)
    bands = Bands.of(mix)
    targets = np.zeros((len(ROLES), *bands.power.shape), np.float32)
    energies = np.zeros(len(ROLES))
    for role, image in zip(scene.roles, scene.images, strict=True):
        if role in ROLES:
            part = song_spectrogram(image.T, scene.recording.rate)
            shared = (part.spectra * mix.spectra.conj()).real.mean(0)
            targets[ROLES.index(role)] = bands.pooled(shared) / bands.pooled(mix.power)
            energies[ROLES.index(role)] = part.power.sum() / mix.power.sum()
    if "other" not in scene.roles:
        energies[1:] = np.nan
    lead, whole = (
        blurred(each.sum(1, keepdims=True), 0, 4)[:, 0] for each in (targets[0] * bands.energy, bands.energy)
    )
    sung = np.select([lead > 0.05 * whole, lead < 0.003 * whole], [1, 0], np.nan)
    return _Example(collection, scene.label, fold, bands, targets, energies, sung)


def _real_mix(path: Path, fold: int) -> _Example:
    mix = load(path)
    images = {
        role: load(path.with_name(name)).samples for role, name in _STEMS.items() if path.with_name(name).exists()
    }
    images["other" if "drums" in images else "backing"] = mix.samples - sum(images.values())
    return _example(path.parts[-3], fold, Scene(path.parent.name, mix, np.array([*images.values()]), tuple(images)))


def _block(path: Path, fold: int, song: Recording, span: slice) -> _Example:
    spectrogram = song_spectrogram(song.samples[span].T, song.rate)
    seconds = spectrogram.seconds + span.start / song.rate
    starts, ends = sung_spans(path).T[..., None]
    outside = np.maximum(starts - seconds, seconds - ends).min(0)
    sung = np.select([outside < 0, outside > 1], [1, 0], np.nan)
    unknown = np.full(len(ROLES), np.nan)
    return _Example("sung", path.parent.name, fold, Bands.of(spectrogram), unknown[:, None, None], unknown, sung)


def _kept(path: Path, make: Callable[[], Any], renew: bool = False) -> Any:
    if renew or not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def _cues(keep: Path, examples: list[_Example], masks: list[Any], index: int, renew: bool = False) -> Cues:
    """Of one example, given the masks so far. They wait on disk, at half precision."""

    bands = examples[index].bands
    cues = _kept(keep / f"mix-cues-{index}", lambda: halved(song_cues(bands, Progress())))
    if masks[index] is not None:
        measure = partial(mask_cues, bands, masks[index].astype(np.float32), Progress())
        cues |= _kept(keep / f"mask-cues-{index}", lambda: halved(measure()), renew)
    return cues


def _points(example: _Example, cues: Cues) -> tuple[Cues, FloatArray, FloatArray]:
    """A sample of the cues, with the targets (points, parts) and the weights of their errors."""
    energy = example.energy
    chances = energy.astype(float) ** _DRAWING_EXPONENT
    chances /= chances.sum()
    drawn = np.unravel_index(np.searchsorted(chances.cumsum(), (np.arange(_POINTS) + 0.5) / _POINTS), energy.shape)
    parts = np.nan_to_num(_ROLE_WEIGHTS / np.sqrt(np.maximum(example.energies, _FAINT_SHARE)))
    importance = np.outer((energy / chances)[drawn] ** _WEIGHT_EXPONENT, parts).astype(np.float32)
    targets = example.targets[:, *drawn].T.clip(-0.5, 1.5)
    return {name: np.broadcast_to(cue, energy.shape)[drawn] for name, cue in cues.items()}, targets, importance


def _logistic(cues: list[Cues], labels: FloatArray, folds: FloatArray) -> tuple[dict[str, float], FloatArray]:
    """Weights by name, and cross-validated probabilities. A label that is NaN is not learnt from."""
    values = np.vstack([np.column_stack(list(each.values())) for each in cues])
    known = ~np.isnan(labels)

    def learn(rows: FloatArray) -> LogisticRegression:
        return LogisticRegression(max_iter=500).fit(values[rows], labels[rows])

    held_out = np.array([learn(known & (folds != fold)).predict_proba(values)[:, 1] for fold in range(FOLDS)])
    whole = learn(known)
    weights = np.r_[whole.intercept_, whole.coef_[0]].astype(float).round(4).tolist()
    return dict(zip(["constant", *cues[0]], weights, strict=True)), np.choose(folds, held_out)


def _fit_presence(role: str, examples: list[_Example], masks: list[Any]) -> dict[str, float]:
    part = ROLES.index(role)
    cues = [
        presence_cues(each.bands, mask[part].astype(np.float32)) for each, mask in zip(examples, masks, strict=True)
    ]
    labels = np.sign([each.energies[part] for each in examples])
    weights, probabilities = _logistic(cues, labels, np.array([each.fold for each in examples]))
    found, invented = (np.mean(probabilities[labels == label] > 0.5) for label in (1, 0))
    print(f"{role}: found in {found:.2f} of the mixes with that part, and in {invented:.2f} of those without")
    return weights


def _fit_singing(keep: Path, examples: list[_Example], masks: list[Any]) -> dict[str, float]:
    cues = [
        singing_cues(each.bands, _cues(keep, examples, [None] * len(masks), k), masks[k][0].astype(np.float32))
        for k, each in enumerate(examples)
    ]
    lengths = [len(each.sung) for each in examples]
    folds = np.repeat([each.fold for each in examples], lengths)
    weights, singing = _logistic(cues, np.concatenate([each.sung for each in examples]), folds)
    for mask, probabilities in zip(masks, np.split(singing, np.cumsum(lengths)), strict=False):
        mask[0] *= gate(probabilities)[:, None]
    _print_sdrs("gated", examples, masks)
    for each, mask in zip(examples, masks, strict=True):
        if each.collection in ("multitracks", "songs"):
            print(f"  {each.name:28}", each.sdrs(mask.astype(np.float32))[:3].round(1))
    return weights


def _print_sdrs(title: str, examples: list[_Example], masks: list[Any]) -> None:
    pairs = [(each, mask.astype(np.float32)) for each, mask in zip(examples, masks, strict=True)]
    print(f"{title}: SDR of lead, drums and bass")
    for collection in ("remixes", "multitracks", "songs"):
        sdrs = [each.sdrs(mask)[:3] for each, mask in pairs if each.collection == collection]
        print(f"  {collection:28}", np.nanmean(sdrs, 0).round(2))
    leaks: dict[str, Any] = {}
    for each, mask in pairs:
        if each.collection == "sung":
            energies = np.array([mask[0] ** 2 * each.energy, each.energy])[:, each.sung == 0].sum((1, 2))
            leaks[each.name] = leaks.get(each.name, 0) + energies
    decibels = [10 * np.log10(lead / whole) for lead, whole in leaks.values()]
    print("  lead where no one sings, dB ", np.round(decibels, 1), flush=True)
