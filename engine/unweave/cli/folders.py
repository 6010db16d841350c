"""Batches that write a folder for each file. Each folder names its input, so that none is replaced unsaid."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from unweave.cli.batch import Outcome, result_folders, run_batch
from unweave.core.progress import Progress
from unweave.files.earlier_results import INPUT_NOTE
from unweave.files.names import readable, safe_stem
from unweave.files.staging import staged_file


def run_into_folders(
    arguments: argparse.Namespace, handle: Callable[[Path, Path, Progress], Outcome], *, has_report: bool = False
) -> int:
    """`handle` writes a file's result into a folder. Returns the exit status.

    If it `has_report`, it puts `input_entries` there by itself.
    """
    folders = result_folders(arguments.files, arguments.output)

    def handle_in_folder(file: Path, progress: Progress) -> Outcome:
        folder = folders[file]
        source = arguments.base / file
        target = arguments.base / folder
        earlier = _read_entries(target / ("report.json" if has_report else INPUT_NOTE))
        outcome = handle(source, target, progress)
        entries = input_entries(source, arguments)
        if not has_report:
            with staged_file(target / INPUT_NOTE, inputs=arguments.inputs) as scratch:
                scratch.write_text(json.dumps({"format": 1, "input": entries}, indent=2) + "\n", encoding="utf-8")
        warnings = list(outcome.warnings)
        if earlier and earlier != entries:
            other = "another version or track of this file" if earlier["path"] == entries["path"] else earlier["path"]
            warnings.append(f"This replaced the result of {other} in {folder}. Give another -o to keep both.")
        if folder.name != safe_stem(file.name):
            warnings.append(f"Another input has the same name, so this one's result is in {folder}.")
        return Outcome(f"{folder}: {outcome.text}", warnings)

    return run_batch(list(folders), handle_in_folder, arguments, list(folders.values()))


def _full_name(file: Path) -> str:
    return readable(str(file.resolve()))


def input_entries(file: Path, arguments: argparse.Namespace) -> dict[str, Any]:
    return {
        "path": _full_name(file),
        "bytes": file.stat().st_size,
        "track": None if arguments.track is None else arguments.track + 1,
        "joined": list(map(_full_name, arguments.inputs)) if arguments.join else None,
    }


def _read_entries(path: Path) -> dict[str, Any] | None:
    try:
        entries = json.loads(path.read_bytes())["input"]
        return entries if entries["path"] else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
