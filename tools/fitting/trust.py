"""The estimate of SDR: a weight for each kind of error, and a correction for the circumstances.

Every scene is separated with no options, and some again by another method or with a wrong N.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from benchmarks.scenes import Drawing, Scene, draw_one, from_folder, true_sdrs
from scipy.optimize import minimize
from scipy.stats import spearmanr
from tools.fitting.degrading import noise
from tools.fitting.regression import Table, as_table, fit_curves, folds, kept, rows_of
from tools.fitting.remixes import remix
from tools.fitting.talks import KINDS, draw_talk

from unweave import Progress, Recording, RecordingError
from unweave.core.arrays import FloatArray
from unweave.core.cache import Cache
from unweave.core.values.settings import Settings
from unweave.pipeline.planning import make_plan
from unweave.pipeline.rendering import render_blocks
from unweave.pipeline.trust import estimate

_SCENES = 24  # of each kind
_SONGS = 60
_TALKS = 80
_OTHER_METHODS = {
    "panned": ("modal", "binary-mask", "pseudo-inverse", "modal-shared", "studio", "emd", "modal-per-sensor", "room"),
    "studio": ("spatial", "binary-mask", "room", "spatial", "modal"),
    "talk": ("spatial", "turns", "binary-mask", "studio"),
    "crowd": ("spatial", "turns", "hall", "pseudo-inverse"),
    "memo": ("harmonic",),
    "stage": ("room", "harmonic", "room", "studio"),
    "ensemble": ("periodic", "turns", "periodic"),
    "moving": ("spatial", "spatial", "room"),
}
_BY_FAMILY = ("overlap", "shared")
_EXACT = "missed"  # all of such a source is error, so its weight is 1; too few runs have one to fit it
_BOAST = 1.15  # an estimate that is too high costs so much more than one that is too low
_SHRINKAGE = 0.1  # of the logarithm of each weight
_RIDGE = 25.0  # of the correction

Trials = Iterator[tuple[Scene, dict[str, Any]]]


class Run(NamedTuple):
    """One separation. Arrays have a value for each source whose truth is known."""

    errors: estimate.Values
    features: estimate.Values
    sdrs: FloatArray
    has_options: bool


def fit(data: Path, keep: Path) -> dict[str, Any]:
    measured = [(name, run) for name, trials in _cases(data) for run in kept(keep, name, partial(_runs, trials))]
    runs = [Run(*run) for _, run in measured]
    owners = np.repeat(np.arange(len(runs)), [len(run.sdrs) for run in runs])
    errors = as_table([run.errors for run in runs])
    features = as_table([run.features for run in runs])
    true = np.hstack([run.sdrs for run in runs]).clip(0, 40)
    weights = np.array([(0.5 if run.has_options else 1) / len(run.sdrs) for run in runs])[owners]
    scenes = np.array([name for name, _ in measured])[owners]
    estimated = np.zeros(len(true))
    for to_fit, to_judge in folds(scenes, scenes):
        model = _fit(rows_of(errors, to_fit), rows_of(features, to_fit), true[to_fit], weights[to_fit])
        estimated[to_judge] = estimate.estimated_sdrs(model, rows_of(errors, to_judge), rows_of(features, to_judge))
    print(f"Estimates, cross-validated: a source's is {np.average(abs(estimated - true), weights=weights):.1f} dB off")
    kinds = np.array(
        ["" if run.has_options else name.split()[0] for (name, _), run in zip(measured, runs, strict=True)]
    )
    means = np.array([np.bincount(owners, each) / np.bincount(owners) for each in (estimated, true)])
    for kind in [*sorted(set(kinds) - {""}), "all"]:
        ours, theirs = means[:, kinds != "" if kind == "all" else kinds == kind]
        rank = spearmanr(ours, theirs).statistic
        boasts = np.mean(ours > theirs + 6)
        print(f"  {kind:9} {len(ours):3}  error {abs(ours - theirs).mean():.1f}  rank {rank:.2f}  boasts {boasts:.2f}")
    return _fit(errors, features, true, weights)


def _cases(data: Path) -> Iterator[tuple[str, Callable[[], Trials]]]:
    def plain(make: Callable[[], Scene]) -> Trials:
        yield make(), {}

    for index in range(_SCENES):
        yield from ((f"{kind} {index}", partial(_trials, data, kind, index)) for kind in _OTHER_METHODS)
        yield f"events {index}", partial(plain, partial(_events, data, index))
    for folder in sorted(path for name in ("panned", "room", "chorales") for path in data.glob(f"{name}/*")):
        yield f"real {folder.name}", partial(plain, partial(from_folder, folder))
    for index in (index for index in range(_TALKS) if KINDS[index % len(KINDS)] != "real"):  # whose truth is known
        yield f"talks {index}", partial(_talk_trials, data, index)
    for index in range(_SONGS):
        yield f"song {index}", partial(plain, partial(remix, data, 9, index))


def _trials(data: Path, kind: str, index: int) -> Trials:
    scene = draw_one(kind, data, 1, index)
    count = len(scene.images)
    others = _OTHER_METHODS[kind]
    yield scene, {}
    if index % 3 == 0 or kind == "panned":
        yield scene, {"method": others[index // (1 if kind == "panned" else 3) % len(others)], "sources": count}
    if index % 6 == 1:
        yield scene, {"sources": count + (1 if index % 12 == 1 else -1)}
    if index % 12 == 2:
        yield scene, {"sources": count}
    if index % 8 == 5 and "Vorbis" not in scene.label:
        alone = Recording(scene.recording.samples - scene.images[1:].sum(0), scene.recording.rate)
        yield Scene("alone", alone, scene.images[:1]), {}


def _talk_trials(data: Path, index: int) -> Trials:
    talk = draw_talk(data, 2, index)
    images = np.array([image for image in (*talk.talkers, talk.music) if image.std() > 0.03 * talk.recording.level])
    scene = Scene(talk.kind, talk.recording, images)
    yield scene, {}
    if index % 3 == 0:
        yield scene, {"sources": len(images)}


def _events(data: Path, index: int) -> Scene:
    """A few knocks and calls, from faint to loud, in a steady noise."""
    draw = Drawing(data, np.random.default_rng(index))
    events = np.zeros((8 * draw.rate, 1))
    for path in draw.pick("notes/*/*", int(draw.rng.integers(1, 9))):
        sound = draw.read(path, 0, draw.rng.uniform(0.1, 0.8))[:, :1]
        events[draw.rng.integers(7 * draw.rate) :][: len(sound)] += sound * np.linspace(1, 0, len(sound))[:, None]
    background = noise(events.shape, draw.rate, draw.rng) * events.std() * 10 ** draw.rng.uniform(-1, 0.8)
    return Scene("events", Recording(events + background, draw.rate), np.array([events, background]))


def _runs(trials: Callable[[], Trials]) -> list[tuple]:
    runs = []
    cache = Cache(300)
    for scene, options in trials():
        with suppress(RecordingError):
            plan = make_plan(scene.recording, Settings.of(**options), cache, Progress())
            blocks: list[estimate.Evidence] = []
            sources = np.concatenate([block for _, block in render_blocks(plan, Progress(), evidence=blocks)], 1)
            evidence = reduce(add, blocks)
            sdrs = true_sdrs(scene, sources, plan.roles)
            if (known := np.isfinite(sdrs)).any():
                errors = rows_of(estimate.raw_errors(plan, evidence), known)
                runs.append(
                    (errors, rows_of(estimate.circumstances(plan, evidence), known), sdrs[known], bool(options))
                )
    return runs


def _fit(errors: Table, features: Table, true: FloatArray, weights: FloatArray) -> dict[str, Any]:
    model = {"weights": _error_weights(errors, features, true, weights)}
    summed = estimate.decibels(sum(estimate.weighted_errors(model, errors, features).values()))
    table = {**features, "sum of the errors": summed}
    return model | {"correction": fit_curves(table, true - summed, weights, _RIDGE, _BOAST)}


def _error_weights(errors: Table, features: Table, true: FloatArray, weights: FloatArray) -> dict[str, Any]:
    """Those that make the mean error in decibels least. The logarithm of a sum is no model that scikit-learn has."""
    members = {name: features[f"method {name}"] for name in estimate.FAMILIES[1:]}
    members[""] = 1 - sum(members.values())
    columns = {(kind, name): errors[kind] * members[name] for kind in _BY_FAMILY for name in estimate.FAMILIES}
    columns |= {(kind, None): values for kind, values in errors.items() if kind not in (*_BY_FAMILY, _EXACT)}
    terms = np.transpose(list(columns.values()))

    def cost(logs: FloatArray) -> float:
        misses = -10 * np.log10(terms @ np.exp(logs) + errors[_EXACT] + estimate.LEAST_ERROR) - true
        return weights @ np.hypot(np.where(misses > 0, _BOAST, 1) * misses, 1) + _SHRINKAGE * logs @ logs

    found: dict[str, Any] = {kind: 1.0 if kind == _EXACT else {} for kind in errors}
    for (kind, name), log in zip(columns, minimize(cost, np.zeros(len(columns))).x, strict=True):
        weight = float(f"{np.exp(log):.2g}")
        found[kind] = weight if name is None else found[kind] | {name: weight}
    return found
