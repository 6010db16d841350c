"""Batches of files: several at once if they are small, reported in order, and going on after a bad one."""

import argparse
import gc
import sys
import unicodedata
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from unweave.cli.console import cancelled_by_ctrl_c, explain, progress_bar, warn
from unweave.core.parallel import core_count, sharing_cores, single_threaded_blas
from unweave.core.progress import Progress
from unweave.files.names import safe_stem

_SMALL_BYTES = 20e6  # a larger file keeps the cores busy alone, and several might not fit in memory
_MOST_AT_ONCE = 8
_WAKING_SECONDS = 0.1  # on Windows, Ctrl+C does not end a wait


@dataclass(frozen=True)
class Outcome:
    text: str
    warnings: Sequence[str] = ()


Handler = Callable[[Path, Progress], Outcome]


def run_batch(
    files: Sequence[Path], handle: Handler, arguments: argparse.Namespace, folders: Sequence[Path] = ()
) -> int:
    """`folders` are those that `handle` writes. Returns the exit status."""
    small = all(_size(file) < _SMALL_BYTES for file in files)
    at_once = min(core_count(), len(files), _MOST_AT_ONCE) if small else 1
    if arguments.scheduler:
        from unweave.cli.shared_disk import on_cluster  # which imports Dask

        outcomes = on_cluster(files, partial(_attempt, handle), arguments, folders)
    else:
        outcomes = _side_by_side(files, handle, at_once) if at_once > 1 else _in_turn(files, handle)
    status = 0
    with closing(outcomes):
        for file, outcome in zip(files, outcomes, strict=True):
            if (at_once > 1 or arguments.scheduler) and sys.stderr.isatty():
                print("\r\x1b[K", end="", file=sys.stderr, flush=True)  # wipe the bar, which draws itself again
            if isinstance(outcome, Outcome):
                warn(file, outcome.warnings)
                print(outcome.text, flush=True)
            else:
                status = 1
                named = outcome.startswith(file.name)
                print(f"error: {outcome}" if named else f"error: {file}: {outcome}", file=sys.stderr)
    return status


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:  # which reading it will report
        return 0


def _attempt(handle: Handler, file: Path, progress: Progress) -> Outcome | str:
    try:
        return handle(file, progress)
    except Exception as error:
        return explain(error)


def _in_turn(files: Sequence[Path], handle: Handler) -> Generator[Outcome | str, None, None]:
    for index, file in enumerate(files):
        if index:
            gc.collect()  # the recording before may hold gigabytes of memory or disk
        with progress_bar(file.name) as progress, cancelled_by_ctrl_c(progress):
            outcome = _attempt(handle, file, progress)
        yield outcome


def _side_by_side(files: Sequence[Path], handle: Handler, at_once: int) -> Generator[Outcome | str, None, None]:
    fractions = [0.0] * len(files)

    def follow(index: int, fraction: float, _: str) -> None:
        fractions[index] = fraction
        overall.report(sum(fractions) / len(files))

    followers = [Progress(partial(follow, index)) for index in range(len(files))]

    def work(index: int) -> Outcome | str:
        with sharing_cores():
            return _attempt(handle, files[index], followers[index])

    with progress_bar(f"{len(files)} files") as overall, single_threaded_blas():
        pool = ThreadPoolExecutor(at_once, thread_name_prefix="unweave")
        try:
            for future in [pool.submit(work, index) for index in range(len(files))]:
                while not future.done():
                    wait([future], _WAKING_SECONDS)
                yield future.result()
        finally:
            for follower in followers:
                follower.cancel()
            pool.shutdown(cancel_futures=True)


def result_folders(files: Sequence[Path], output: Path) -> dict[Path, Path]:
    """A folder for each file, named after its stem. Later files with the same stem get -2, -3 and so on."""
    folders: dict[Path, Path] = {}
    stems = {_as_disks_compare(safe_stem(file.name)) for file in files}
    taken: set[str] = set()
    for file in dict.fromkeys(files):
        name = safe_stem(file.name)
        copy = 1
        while (key := _as_disks_compare(name)) in taken or (copy > 1 and key in stems):
            copy += 1
            name = f"{safe_stem(file.name)}-{copy}"
        taken.add(key)
        folders[file] = output / name
    return folders


def _as_disks_compare(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
