"""`unweave-cli experiment`."""

import argparse
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from unweave.cli.console import progress_bar, warn
from unweave.cli.scheduler import add_scheduler
from unweave.core.errors import ParameterError, UnweaveError
from unweave.core.progress import Progress
from unweave.files.staging import staged_folder
from unweave.lab.experiments.catalogue import DEFAULT_RUNS, EXPERIMENTS
from unweave.lab.experiments.saving import save_outcome

if TYPE_CHECKING:
    from unweave.lab.experiments.trials import Scores, Trials


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("name", nargs="?", choices=EXPERIMENTS, metavar="NAME", help=", ".join(EXPERIMENTS))
    what.add_argument("--list", action="store_true", help="describe the experiments")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="where to put NAME.csv and NAME.svg")
    parser.add_argument(
        "--runs", type=int, default=DEFAULT_RUNS, metavar="n", help="mixtures at each point (default: %(default)s)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="n", help="picks the mixtures (default: %(default)s)")
    parser.add_argument(
        "--sounds", type=Path, metavar="FOLDER", help="recordings to mix, one source a file (default: synthesized)"
    )
    add_scheduler(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.list:
        for experiment in EXPERIMENTS.values():
            print(f"{experiment.name:15}{experiment.title}. {experiment.summary}")
        return 0
    if arguments.output is None:
        raise ParameterError("There is nowhere to put the results. Give a folder with -o DIR.")
    with staged_folder(arguments.output):
        pass  # a folder that cannot be written is better found before the work than after
    from unweave.lab.experiments.running import run_experiment  # slow to import

    runner = partial(_on_cluster, arguments.scheduler) if arguments.scheduler else None
    with progress_bar(arguments.name) as progress:
        outcome = run_experiment(
            arguments.name,
            runs=arguments.runs,
            seed=arguments.seed,
            folder=arguments.sounds,
            progress=progress,
            runner=runner,
        )
    warn(arguments.sounds, outcome.warnings)
    for path in save_outcome(outcome, arguments.output):
        print(path)
    return 0


def _on_cluster(address: str, trials: "Trials", progress: Progress) -> list["Scores"]:
    """Not through joblib, whose Dask backend neither stops a running trial nor reports one that kills its workers."""
    from unweave.cli.cluster import connected, spread

    scores = []
    with connected(address) as client, closing(spread(client, trials)) as results:
        for result in results:
            if result is None:
                raise UnweaveError("Every worker that took one of the trials died. Give the workers more memory.")
            scores.append(result)
            progress.report(len(scores) / len(trials))
    return scores
