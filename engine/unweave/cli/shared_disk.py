"""A batch on a cluster, whose workers read and write by path on a disk that they share with this machine."""

import argparse
import os
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from unweave.cli.cluster import connected, spread
from unweave.cli.console import progress_bar
from unweave.core.progress import Progress
from unweave.files.staging import remove_scratch, staged_folder

Result = TypeVar("Result")

_REMEDY = "Use a disk that every worker has under the same path."
_KILLED = (
    "Every worker that took this file died. It may need more memory than a worker has; try it without --scheduler."
)


def on_cluster(
    files: Sequence[Path],
    attempt: Callable[[Path, Progress], Result],
    arguments: argparse.Namespace,
    folders: Sequence[Path],
) -> Generator[Result | str, None, None]:
    """The result for each file in order, or an error's text. `folders` are those that will be written."""
    with ExitStack() as stack:
        client = stack.enter_context(connected(arguments.scheduler))
        # A worker that does not see this new folder would write to a disk of its own, and report success.
        token = stack.enter_context(staged_folder(arguments.base / arguments.output)) if folders else None
        for folder in folders:
            stack.callback(remove_scratch, folder)
        calls = []
        for file in files:
            inputs = arguments.inputs if arguments.join else [arguments.base / file]
            sizes = {path: _size(path) for path in inputs}
            calls.append(partial(_if_shared, partial(attempt, file), sizes, token))
        progress = stack.enter_context(progress_bar(f"{len(files)} files"))
        results = stack.enter_context(closing(spread(client, calls)))
        for done, result in enumerate(results, 1):
            progress.report(done / len(files))
            yield _KILLED if result is None else result


def _size(path: Path) -> int | None:
    return path.stat().st_size if os.path.isfile(path) else None  # noqa: PTH113  (pathlib would raise on odd names)


def _if_shared(
    call: Callable[[Progress], Result], sizes: Mapping[Path, int | None], token: Path | None, progress: Progress
) -> Result | str:
    for path, size in sizes.items():
        if _size(path) != size:
            return f"A worker cannot see {path}, or has another file there. {_REMEDY}"
    if token and not token.exists():
        return f"A worker cannot see the output folder {token.parent}. {_REMEDY}"
    return call(progress)
