"""Fitting a `Softmax` so that its masks have the least squared error.

scikit-learn's logistic regression takes neither shares as targets, nor points of which only one part is known.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from unweave.analysis.masking.mix_cues import Cues
from unweave.analysis.masking.softmax import Softmax, shares, standardised
from unweave.core.arrays import FloatArray

_STEPS = 3000
_BATCH = 1024
_LEARNING_RATE = 0.0012
_WEIGHT_DECAY = 1.0
_WHITENING_FLOOR = 0.2  # added to each variance: what the cues hardly tell apart is learnt slowly
_DECIMALS = 4


def halved(cues: Cues) -> Cues:
    """At half precision, to wait on disk."""
    return {name: cue.astype(np.float16) for name, cue in cues.items()}


def fit_by_fold(points: list[tuple[Cues, FloatArray, FloatArray]], folds: Sequence[int]) -> list[Softmax]:
    """A model without each fold, and one of them all, from each example's cues, targets and importance."""
    cues, targets, importance = zip(*points, strict=True)
    names = list(cues[0])
    values = np.array([np.concatenate([each[name] for each in cues]) for name in names], np.float32)
    means = values.mean(1)
    deviations = values.std(1)
    table = (standardised(values, means, deviations).T, np.concatenate(targets), np.concatenate(importance))
    of_points = np.repeat(folds, [len(each) for each in targets])
    return [
        Softmax(names, means, deviations, least_squares_weights(*(each[of_points != fold] for each in table)))
        for fold in range(max(folds) + 2)
    ]


def least_squares_weights(terms: FloatArray, targets: FloatArray, importance: FloatArray) -> FloatArray:
    """By Adam with weight decay. `terms` is (points, 1 + cues); the others are (points, parts)."""
    rng = np.random.default_rng(0)
    variances, axes = np.linalg.eigh(terms[::10].T @ terms[::10] / len(terms[::10]))
    whitening = axes / np.sqrt(variances + _WHITENING_FLOOR) @ axes.T
    weights, mean, square = np.zeros((3, targets.shape[1] - 1, *whitening.shape), np.float32)
    for step in range(1, _STEPS + 1):
        rows = rng.integers(len(terms), size=_BATCH)
        batch = whitening @ terms[rows].T
        masks = shares(weights, batch)
        errors = importance[rows].T * (masks - targets[rows].T)
        slopes = masks * (errors - (masks * errors).sum(0))  # with respect to the log odds
        gradient = ((slopes[:-1, None] * batch).reshape(-1, _BATCH) @ batch.T).reshape(weights.shape) / _BATCH
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient**2 - square)
        rate = _LEARNING_RATE * min(step / 100, 1 - step / _STEPS)
        weights -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + _WEIGHT_DECAY * weights)
    return whitening @ weights @ whitening


def stored(model: Softmax, parts: tuple[str, ...]) -> dict[str, Any]:
    """As `Softmax.read` takes it. A cue's row holds its own weight, then those of its products with each cue so far."""

    def rounded(values: Any) -> list[float]:
        return np.round(np.array(values, float), _DECIMALS).tolist()

    triangles = np.tril(model.weights) + np.tril(model.weights.mT, -1)
    return {
        "cues": {name: rounded(pair) for name, *pair in zip(model.names, model.means, model.deviations, strict=True)},
        "weights": {
            part: {name: rounded(triangle[row, : row + 1]) for row, name in enumerate(["constant", *model.names])}
            for part, triangle in zip(parts, triangles, strict=False)
        },
    }
