"""The decision on what sounds: one model for a singer in each few seconds, and one for the class of an excerpt."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tools.fitting.corpus import Example, examples
from tools.fitting.regression import as_table, balanced, fit_decision, folds, kept, print_shares

from unweave import Progress
from unweave.analysis.content.sound import SOUNDS, Features, decide, measure, pooled
from unweave.analysis.job import Job

_DRAWN_WEIGHT = 0.6  # of a drawn or remixed example, against a real one
_ALSO_RIGHT = {"acoustic": "song", "other": "struck"}  # folk songs, and a clock's ticks, are labelled either way
_SURE = 0.9

Measured = list[tuple[Example, Features]]


def fit(data: Path, keep: Path) -> dict[str, Any]:
    measured = [(each, found) for each in examples(data) if (found := kept(keep, each.name, partial(_measure, each)))]
    judged = []
    for to_fit, to_judge in folds([each.artist for each, _ in measured], [each.guest for each, _ in measured]):
        models = _fit([measured[k] for k in np.flatnonzero(to_fit)])
        judged += [(measured[k][0], decide(models, [measured[k][1]], [1])) for k in np.flatnonzero(to_judge)]
    judged = [(each, sound) for each, sound in judged if each.shown_as]
    are_right = [sound.content in (SOUNDS[each.label], _ALSO_RIGHT.get(each.shown_as)) for each, sound in judged]
    print_shares("Content", [each.shown_as for each, _ in judged], are_right)
    wrong = [pair for pair, is_right in zip(judged, are_right, strict=True) if not is_right]
    for each, sound in wrong:
        print(f"  {each.name}: {sound.content} ({sound.probabilities[sound.content]:.2f})")
    sure = sum(sound.probabilities[sound.content] > _SURE for _, sound in wrong)
    print(f"  sure and wrong: {sure} of {len(judged)}")
    return _fit(measured)


def _measure(example: Example) -> Features | None:
    recording = example.recording()
    return measure(Job(recording), Progress())[0][0] if recording.level else None  # a crop may hold only silence


def _fit(measured: Measured) -> dict[str, Any]:
    labels = np.array([each.label for each, _ in measured])
    weights = np.array([1 if each.artist and not each.guest else _DRAWN_WEIGHT for each, _ in measured])
    music = np.flatnonzero(np.isin(labels, ["song", "band", "ensemble"]))
    windows = [measured[k][1][1] for k in music]
    owners = np.repeat(music, [len(own["glide"]) for own in windows])
    sings = np.where(labels[owners] == "song", "sung", "played")
    singer = fit_decision(as_table(windows), sings, balanced(sings, weights[owners]), looseness=0.003, bending=0.7)
    table = as_table([pooled(singer, features) for _, features in measured])
    sound = fit_decision(table, labels, balanced(labels, weights), looseness=0.03, bending=0.4)
    return {"singer": singer, "sound": sound}
