"""Telling what Unweave wrote from what it is given."""

# ruff: noqa: PTH112, PTH113  (pathlib would raise on odd names)

import os
import re
from pathlib import Path

INPUT_NOTE = "input.json"
# Each command's files, by the one that it always writes.
_RESULTS = {
    "report.json": r"(source-\d+(-.*)?|residual)\.\w+|report\.json|activity\.txt|turns\.rttm",
    "modes.csv": r"model\.wav|(modes|stabilisation)\.csv",
    "pitches.csv": r"(pitches|notes)\.csv|voices\.mid",
}


def is_result(path: Path) -> bool:
    """A file that a command wrote, or a folder with no other files."""
    if os.path.isdir(path):
        return all(is_result(file) for file in path.glob("[!.]*") if file.is_file())
    if path.name == INPUT_NOTE:
        return True
    return any(re.fullmatch(own, path.name) and os.path.isfile(path.with_name(mark)) for mark, own in _RESULTS.items())


def lies_in(path: Path, folder: Path | None) -> bool:
    """Or is that folder."""
    return folder is not None and Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
