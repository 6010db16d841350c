"""The decision on how the channels differ: two looks at the acoustics, and whether anything moves."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from tools.fitting.captures import MOVES, examples
from tools.fitting.corpus import Example
from tools.fitting.regression import as_table, fit_decision, folds, kept, print_shares, rows_of

from unweave import Progress
from unweave.analysis.content.capture import SHORTEST_SECONDS
from unweave.analysis.content.dereverberation import closer_features, first_look_features
from unweave.analysis.decision import log_odds, probabilities
from unweave.analysis.directions.acoustics import acoustic_features
from unweave.analysis.directions.motion.following import movement_features
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import is_one_signal
from unweave.core.values.identity import MOVING

_LOOSE_LABELS = ("song", "instrumental", "acoustic", "other")  # their capture is inferred from their content
_LOOSE_WEIGHT = 0.3
_DOUBTFUL = 0.99  # a little over the engine's bar, since the first look is surer of what it was fitted on
_SWAYS_MOVEMENT = ("steadiness", "mean phase", "blocks", "all pans", "pan 1", "pan 2", "delay", "bass")


def fit(data: Path, keep: Path) -> dict[str, Any]:
    still = [(each, row) for each in examples(data) if (row := kept(keep, each.name, partial(_acoustics, each)))]
    labels = [each.label.removesuffix(MOVES) for each, _ in still]
    weights = [_LOOSE_WEIGHT if each.shown_as in _LOOSE_LABELS else 1 for each, _ in still]
    acoustics = _fit("Acoustics", still, labels, weights, looseness=1)
    first_looks = [(each, probabilities(acoustics, row)) for each, row in still if each.shown_as not in _LOOSE_LABELS]
    doubtful = [
        (each, found | first_look_features(look))
        for each, look in first_looks
        if max(look.values()) < _DOUBTFUL or look[each.label.removesuffix(MOVES)] < 0.5
        if (found := kept(keep, f"closer look at {each.name}", partial(_closer_look, each)))
    ]
    labels = [each.label.removesuffix(MOVES) for each, _ in doubtful]
    closer_look = _fit("A closer look at the doubtful", doubtful, labels, [1] * len(labels), looseness=0.4)
    # Sources are tracked along the axis that suits the acoustics, so the new model must choose it.
    with patch("unweave.analysis.directions.acoustics.fitted", lambda _: {"acoustics": acoustics}):
        tracked = [
            (each, found | {name: row[name] for name in _SWAYS_MOVEMENT})
            for each, row in still
            if (found := kept(keep, f"movement of {each.name}", partial(_movement, each)))
        ]
    labels = [MOVING if each.label.endswith(MOVES) else "still" for each, _ in tracked]
    movement = _fit("Movement", tracked, labels, [1] * len(labels), looseness=1)
    return {"acoustics": acoustics, "closer look": closer_look, "movement": movement}


def _acoustics(example: Example) -> dict[str, float] | None:
    job = Job(example.recording())
    differs = job.recording.channels > 1 and job.recording.level and not is_one_signal(job)
    return acoustic_features(job, Progress()) if differs else None


def _closer_look(example: Example) -> dict[str, float] | None:
    job = Job(example.recording())
    is_apt = job.recording.channels == 2 and job.recording.seconds >= SHORTEST_SECONDS
    return closer_features(job, Progress()) if is_apt else None


def _movement(example: Example) -> dict[str, float] | None:
    job = Job(example.recording())
    return movement_features(job, Progress()) if job.recording.seconds >= SHORTEST_SECONDS else None


def _fit(
    title: str,
    measured: Sequence[tuple[Example, Mapping[str, float]]],
    labels: Sequence[str],
    weights: Sequence[float],
    looseness: float,
) -> dict[str, Any]:
    table = as_table([row for _, row in measured])
    truth = np.array(labels)
    artists = [each.artist for each, _ in measured]

    def fitted_on(chosen: np.ndarray) -> dict[str, Any]:
        return fit_decision(rows_of(table, chosen), truth[chosen], np.array(weights)[chosen], looseness, bending=1)

    are_right = np.zeros(len(truth), bool)
    for to_fit, to_judge in folds(artists, artists):
        model = fitted_on(to_fit)
        guesses = np.array(model["classes"])[log_odds(model, rows_of(table, to_judge)).argmax(1)]
        are_right[to_judge] = guesses == truth[to_judge]
    print_shares(title, [each.shown_as for each, _ in measured], are_right.tolist())
    return fitted_on(np.ones(len(truth), bool))
