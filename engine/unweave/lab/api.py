"""The lab's functions that `unweave` offers, besides `mix`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.core.values.results import Separation
from unweave.lab.truth import Score, Truth, compare, truth_from_references

if TYPE_CHECKING:
    from unweave.lab.experiments.outcome import Outcome


def score(separation: Separation, truth: Truth | Sequence[Recording]) -> list[Score]:
    """Compare separated sources with the truth that `mix` gave, or with reference recordings.

    A reference has the mixture's rate and length, and either its channels or one. There is a score for each pair
    that can be made, in the order of the sources.
    """
    if not isinstance(truth, Truth):
        truth = truth_from_references(
            truth, Recording(separation.sources.sum(0) + separation.residual, separation.rate)
        )
    if truth.images.shape[1:] != separation.residual.shape:
        raise RecordingError("The truth differs from the separation in length or channels. Separate the whole mixture.")
    return compare(truth, separation.sources, separation.directions)


def experiment(
    name: str,
    *,
    runs: int = 20,
    seed: int = 0,
    sounds: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> "Outcome":
    """Run one of the Monte-Carlo experiments that `unweave-cli experiment --list` names.

    The sources are synthesized, or taken from the folder `sounds`. The result has the abscissa `x`, and `curves`:
    an array of the same length for each method. The trials run in threads, unless `joblib.parallel_config` names
    another backend; the numbers are the same.
    """
    from unweave.lab.experiments.running import run_experiment

    return run_experiment(name, runs=runs, seed=seed, folder=Path(sounds) if sounds else None, progress=progress)
