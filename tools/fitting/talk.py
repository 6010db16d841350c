"""The models of the `turns` method: what is speech, how one voice varies, whether a cluster is a talker, and overlap.

The third is fitted on the clusters that the method itself meets, first by a plain rule and then by the fit before.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import linear_sum_assignment
from tools.fitting.overlap import Points, fit_weights, sample_points
from tools.fitting.regression import as_table, fit_decision, kept, print_shares, rows_of
from tools.fitting.speech import fit_speech
from tools.fitting.talks import FOLDS, KINDS, conversations, draw_talk, turns_of

from unweave import Progress, load
from unweave.analysis.job import Job
from unweave.analysis.speech.masks import talk_spectrogram, talk_stft
from unweave.analysis.talkers.diarisation import FEWEST_FRAMES, Clustering, agglomerate
from unweave.analysis.talkers.distinctness import cluster_features, nearest_larger
from unweave.analysis.talkers.hierarchy import Hierarchy
from unweave.analysis.talkers.listening import Heard, has_music, listen
from unweave.analysis.talkers.overlap import point_shares
from unweave.analysis.talkers.shares import through_pauses
from unweave.analysis.talkers.steps import Steps
from unweave.analysis.talkers.voiceprints import FRAMES_PER_STEP, run_sums
from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.parallel import parallel_map, single_threaded_blas

_TALKS = 420
_LONG_TALKS = 30
_OVERLAP_TALKS = 300
_OVERLAP_SECONDS = 40
_FACTORS = 16
_SYLLABLE_STEPS = 6
_MAIN_STEPS = 62  # four seconds: whoever speaks less alone need not be counted
_SPARE_CLUSTERS = 3  # beyond the true count; with more, every decision is easy
_PLAIN_RULE = {
    "classes": ["no", "yes"],
    "bias": [0, 0],
    "features": {"gain in likelihood": {"knots": [-9, 9], "no": [0, 0], "yes": [-12, 6]}},
}


@dataclass(frozen=True, eq=False)
class _Example:
    kind: str  # "" for a whole real conversation, which is only judged
    fold: int
    heard: Heard
    alone: BoolArray  # (steps, talkers): who has each step to themselves
    talkers: int  # who speak at all
    has_music: bool


def fit(data: Path, keep: Path) -> dict[str, Any]:
    models = fit_speech(data, keep)
    makers = [partial(_drawn, data, models, index) for index in range(_TALKS)]
    makers += [partial(_whole, folder, fold, models) for folder, fold in conversations(data).items()]
    lengthened = [index for index in range(_TALKS, _TALKS + _LONG_TALKS) if KINDS[index % len(KINDS)] != "real"]
    makers += [partial(_drawn, data, models, index, 6 + index % 4) for index in lengthened]
    examples = parallel_map(lambda k: kept(keep, f"heard {k}", makers[k]), range(len(makers)), Progress())
    examples = [each for each in examples if each.heard.counts.sum() > 4 * FEWEST_FRAMES]
    for fold, model in enumerate(models):
        model["within a talker"] = _within_talker([each for each in examples if each.fold != fold])
        model["talker"] = _PLAIN_RULE
    with single_threaded_blas():
        steps = [Steps.of(each.heard, models[each.fold]["within a talker"]) for each in examples]
        for is_last in (False, False, True):
            found = [
                Hierarchy(tuple(agglomerate(own, models[each.fold]["talker"], Progress())))
                for each, own in zip(examples, steps, strict=True)
            ]
            if not is_last:
                _fit_talker(models, examples, steps, found)
    _print_figures(examples, steps, found)
    return models[FOLDS] | {"overlap": _fit_overlap(data, keep, models)}


def _fit_overlap(data: Path, keep: Path, models: list[dict[str, Any]]) -> dict[str, float]:
    def sample(index: int) -> tuple[int, Points | None]:
        talk = draw_talk(data, 3, index, _OVERLAP_SECONDS, haste=0.7)
        return talk.fold, sample_points(talk, models[talk.fold]) if len(talk.talkers) > 1 else None

    drawn = [index for index in range(_OVERLAP_TALKS) if KINDS[index % len(KINDS)] in ("podcast", "room")]
    sampled = parallel_map(lambda index: kept(keep, f"overlapping {index}", partial(sample, index)), drawn, Progress())
    talks = [(fold, points) for fold, points in sampled if points]
    weights = [fit_weights([points for own, points in talks if own != fold]) for fold in range(FOLDS + 1)]
    ratios = [each.errors(each.plain) / each.errors(point_shares(weights[fold], each.cues)) for fold, each in talks]
    print(f"Sharing the points near a change gains {10 * np.log10(np.hstack(ratios)).mean():.1f} dB, cross-validated")
    return weights[FOLDS]


def _heard(job: Job, model: dict[str, Any]) -> Heard:
    return replace(listen(job, model, Progress()), mask=np.zeros(0))


def _drawn(data: Path, models: list[dict[str, Any]], index: int, repeats: int = 1) -> _Example:
    talk = draw_talk(data, 1, index, repeats=repeats)
    heard = _heard(Job(talk.recording), models[talk.fold])
    powers = np.transpose([talk_spectrogram(talker.T, talk.rate).power.sum(1) for talker in talk.talkers])
    powers = uniform_filter1d(run_sums(powers, FRAMES_PER_STEP), 3, axis=0)
    powers = np.pad(powers, [(0, len(heard.counts) - len(powers)), (0, 0)])
    alone = (powers > 0.8 * powers.sum(1, keepdims=True)) & (powers > 1e-3 * powers.mean())
    kind = talk.kind if repeats == 1 else "long"
    return _Example(kind, talk.fold, heard, alone, int(alone.any(0).sum()), bool(talk.music.any()))


def _whole(folder: Path, fold: int, models: list[dict[str, Any]]) -> _Example:
    recording = load(folder / "mix.flac")
    heard = _heard(Job(recording), models[fold])
    talking = turns_of(folder, len(heard.counts), recording.rate / talk_stft(recording.rate).size).T
    return _Example("", fold, heard, talking & (talking.sum(1, keepdims=True) == 1), talking.shape[1], False)


def _within_talker(examples: list[_Example]) -> dict[str, Any]:
    """The covariance of syllables about their talker's mean, as a diagonal and a few factors of the correlations."""
    syllables = []
    for example in examples:
        for is_own in example.alone.T if example.kind in ("podcast", "room", "real") else ():
            is_own = is_own & (example.heard.counts > 0)
            sums = example.heard.cepstra[is_own].astype(float)
            counts = example.heard.counts[is_own]
            if len(counts) > 8 * _SYLLABLE_STEPS:
                syllables.append(run_sums(sums - np.outer(counts, sums.sum(0) / counts.sum()), _SYLLABLE_STEPS))
    rows = np.concatenate(syllables)
    variances, axes = np.linalg.eigh(np.corrcoef(rows.T))
    factors = axes[:, -_FACTORS:] * np.sqrt(variances[-_FACTORS:] / variances[:-_FACTORS].mean() - 1)
    return {"spreads": rows.std(0).round(4).tolist(), "factors": (factors.T.round(3) + 0).tolist()}


def _fit_talker(
    models: list[dict[str, Any]], examples: list[_Example], steps: list[Steps], found: list[Hierarchy]
) -> None:
    rows = [
        _rows(example, own, clustering)
        for example, own, hierarchy in zip(examples, steps, found, strict=True)
        for clustering in hierarchy.clusterings
        if example.kind and 1 < clustering.count <= example.talkers + _SPARE_CLUSTERS
    ]
    table = dict(as_table(rows))
    labels = table.pop("label")
    folds = table.pop("fold")
    for fold, model in enumerate(models):
        known = (labels != "") & (folds != fold)
        model["talker"] = fit_decision(rows_of(table, known), labels[known], np.ones(known.sum()), 0.05, 0.3)


def _rows(example: _Example, steps: Steps, clustering: Clustering) -> dict[str, Any]:
    """A cluster is a talker if it is mostly one for whom no larger cluster stands. A doubtful one has no label."""
    posteriors = clustering.posteriors
    sizes = steps.counts @ posteriors
    held = (posteriors * steps.counts[:, None]).T @ example.alone[steps.numbers]
    talkers = held.argmax(1)
    purities = held.max(1) / (sizes + 1)
    is_taken = np.tril((talkers[:, None] == talkers) & (purities > 0.3), -1).any(1)
    labels = np.select([is_taken | (purities < 0.25), (purities > 0.35) & (held.max(1) > 20)], ["no", "yes"], "")
    labels[0] = labels[sizes < FEWEST_FRAMES] = ""
    features = cluster_features(steps, posteriors, nearest_larger(steps, posteriors))
    return features | {"label": labels, "fold": np.full(len(labels), example.fold)}


def _print_figures(examples: list[_Example], steps: list[Steps], found: list[Hierarchy]) -> None:
    kinds = np.array([each.kind or "whole conversations" for each in examples])
    main = np.array([max((each.alone.sum(0) >= _MAIN_STEPS).sum(), 1) for each in examples])
    counts = np.array([hierarchy.counted() for hierarchy in found])
    print_shares("Talkers counted right", kinds, (main <= counts) & (counts <= [each.talkers for each in examples]))
    for title, used in (("as counted", counts), ("with N given", main)):
        shares = np.array([_right_share(*each) for each in zip(examples, steps, found, used, strict=True)])
        figures = (f"{kind} {shares[(kinds == kind) & (main > 1)].mean():.2f}" for kind in np.unique(kinds))
        print(f"Speech with the right talker, {title}:", ", ".join(figures))
    rows = ["" if each.kind in ("", "real") else "with music" if each.has_music else "without" for each in examples]
    print_shares("Music found or rightly not", rows, [has_music(each.heard) == each.has_music for each in examples])


def _right_share(example: _Example, steps: Steps, hierarchy: Hierarchy, count: int) -> float:
    shares: FloatArray = through_pauses(steps, hierarchy.of(count).posteriors, len(example.alone))
    table = example.alone.T @ np.eye(shares.shape[1])[shares.argmax(1)]
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / max(example.alone.sum(), 1))
