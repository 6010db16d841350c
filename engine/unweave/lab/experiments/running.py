"""Setting up an experiment's trials, and averaging them."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from pathlib import Path

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError
from unweave.core.progress import Progress
from unweave.lab.experiments.catalogue import DEFAULT_RUNS, EXPERIMENTS
from unweave.lab.experiments.outcome import Outcome
from unweave.lab.experiments.pool_on_disk import PoolOnDisk
from unweave.lab.experiments.protocols import PROTOCOLS, Trial
from unweave.lab.experiments.sources import Pool, read_pool
from unweave.lab.experiments.trials import Scores, Trials, run_trials, shares_memory
from unweave.pipeline.checks import check_choice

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
    runner: Callable[[Trials, Progress], list[Scores]] | None = None,
) -> Outcome:
    """Run one of `EXPERIMENTS`. The result does not depend on the number of workers.

    Parameters
    ----------
    runs : int, default 20
        Random mixtures at each point of the curves.
    folder : Path, optional
        Recordings to draw the sources from, one source a file. They are synthesized when it is left out.
    workers : int, optional
        Trials at once. When left out, it is the `n_jobs` of `joblib.parallel_config`, or else one for each core.
    runner : callable, optional
        Runs the trials in place of joblib.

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
    pool: Pool | PoolOnDisk = protocol.pool
    warnings = list[str]()
    if folder is not None:
        reading, progress = progress.part(0, _READING_SHARE, "Reading"), progress.part(_READING_SHARE, 1)
        pool, warnings = read_pool(Path(folder), protocol.pool, protocol.most_sources, reading)
        if runner or not shares_memory():
            pool = PoolOnDisk.of(Path(folder), pool)
    # A run has the same seed at every x, so that a curve's shape is not the luck of the draw.
    trials = [partial(_trial, protocol.trial, pool, x, [seed, run]) for run in range(runs) for x in protocol.x]
    runner = runner or partial(run_trials, workers=workers)
    scores = runner(trials, progress.part(0, 1, "Running"))
    curves = {label: _mean(np.reshape([each[label] for each in scores], (runs, -1))) for label in scores[0]}
    if protocol.in_decibels:
        curves = {label: 10 * np.log10(np.maximum(curve, 1e-12)) for label, curve in curves.items()}
    return Outcome(EXPERIMENTS[name], np.array(protocol.x, float), curves, runs, seed, tuple(warnings))


def _trial(trial: Trial, pool: Pool | PoolOnDisk, x: int, seeds: list[int], progress: Progress) -> Scores:
    sources = pool.read() if isinstance(pool, PoolOnDisk) else pool
    return trial(sources, x, np.random.default_rng(seeds), progress)


def _mean(scores: FloatArray) -> FloatArray:
    """Over the runs (rows) that have a score; NaN where none has."""
    counts = np.isfinite(scores).sum(0)
    return np.where(counts, np.nansum(scores, 0) / np.maximum(counts, 1), np.nan)
