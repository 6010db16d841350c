"""Running an experiment's trials on every core, and averaging them."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from unweave.core.arrays import FloatArray
from unweave.core.errors import Cancelled, ParameterError
from unweave.core.parallel import core_count, single_threaded_blas
from unweave.core.progress import Progress
from unweave.lab.experiments.catalogue import DEFAULT_RUNS, EXPERIMENTS
from unweave.lab.experiments.outcome import Outcome
from unweave.lab.experiments.protocols import PROTOCOLS
from unweave.lab.experiments.sources import read_pool
from unweave.pipeline.checks import check_choice

Scores = dict[str, float]
_MOST_RUNS = 100_000
_READING_SHARE = 0.03


def run_experiment(
    name: str,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    folder: Path | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
) -> Outcome:
    """Run one of `EXPERIMENTS`. The result does not depend on the number of workers.

    Parameters
    ----------
    runs : int, default 20
        Random mixtures at each point of the curves.
    folder : Path, optional
        Recordings to draw the sources from, one source a file. They are synthesized when it is left out.
    workers : int, optional
        Threads; one for each core when left out.

    Raises
    ------
    ParameterError, FileError, RecordingError
        A setting is impossible, the folder is missing, or it holds too few usable recordings.
    """
    check_choice("experiment", name, EXPERIMENTS)
    if not isinstance(runs, Integral) or not 1 <= runs <= _MOST_RUNS:
        raise ParameterError(f"There cannot be {runs!r} runs. Give a whole number from 1 to {_MOST_RUNS}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise ParameterError(f"The seed cannot be {seed!r}. Give a whole number from 0.")
    protocol = PROTOCOLS[name]
    progress = progress or Progress()
    pool = protocol.pool
    warnings = list[str]()
    if folder is not None:
        reading, progress = progress.part(0, _READING_SHARE, "Reading"), progress.part(_READING_SHARE, 1)
        pool, warnings = read_pool(Path(folder), pool, protocol.most_sources, reading)

    def trial(run: int, x: int, progress: Progress) -> Scores:
        # A run has the same seed at every x, so that a curve's shape is not the luck of the draw.
        return protocol.trial(pool, x, np.random.default_rng([seed, run]), progress)

    trials = [partial(trial, run, x) for run in range(runs) for x in protocol.x]
    scores = _run_all(trials, workers or core_count(), progress.part(0, 1, "Running"))
    curves = {label: _mean(np.reshape([each[label] for each in scores], (runs, -1))) for label in scores[0]}
    if protocol.in_decibels:
        curves = {label: 10 * np.log10(np.maximum(curve, 1e-12)) for label, curve in curves.items()}
    return Outcome(EXPERIMENTS[name], np.array(protocol.x, float), curves, runs, seed, tuple(warnings))


class _Follower(Progress):
    """Reports to nobody. It stops with its leader, and can also be stopped alone."""

    def __init__(self, leader: Progress) -> None:
        super().__init__()
        self._leader = leader

    def check(self) -> None:
        self._leader.check()
        super().check()


def _run_all(trials: Sequence[Callable[[Progress], Scores]], workers: int, progress: Progress) -> list[Scores]:
    follower = _Follower(progress)
    scores = list[Scores]()
    failures: list[BaseException] = []

    def attempt(trial: Callable[[Progress], Scores]) -> Scores:
        # joblib would pass an exception on at once, and leave the other threads running.
        try:
            follower.check()
            return trial(follower)
        except Cancelled:
            pass
        except Exception as error:
            failures.append(error)
            follower.cancel()
        return {}

    tasks = (delayed(attempt)(trial) for trial in trials if not (progress.cancelled or follower.cancelled))
    progress.report(0)
    with single_threaded_blas():
        results = Parallel(workers, backend="threading", return_as="generator")(tasks)
        try:
            for result in results:
                scores.append(result)
                progress.report(len(scores) / len(trials))
        finally:
            follower.cancel()
            for _ in results:  # wait for the trials under way to notice
                pass
    if failures:
        raise failures[0]
    progress.check()
    return scores


def _mean(scores: FloatArray) -> FloatArray:
    """Over the runs (rows) that have a score; NaN where none has."""
    counts = np.isfinite(scores).sum(0)
    return np.where(counts, np.nansum(scores, 0) / np.maximum(counts, 1), np.nan)
