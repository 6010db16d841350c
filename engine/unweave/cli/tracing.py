"""Noting in each result's folder which file it came from, so that no result replaces another's unsaid."""

import json
from dataclasses import replace
from pathlib import Path

from unweave.cli.batch import Handler, Outcome
from unweave.core.progress import Progress
from unweave.files.names import readable, safe_stem
from unweave.files.staging import staged_file

INPUT_NOTE = "input.json"


def traced(handle: Handler, folders: dict[Path, Path]) -> Handler:
    """`handle` writes each file's result into its folder."""

    def handle_traced(file: Path, progress: Progress) -> Outcome:
        folder = folders[file]
        earlier = _read_note(folder / INPUT_NOTE)
        outcome = handle(file, progress)
        note = {"format": 1, "path": readable(str(file.resolve())), "bytes": file.stat().st_size}
        with staged_file(folder / INPUT_NOTE, inputs=folders) as scratch:
            scratch.write_text(json.dumps(note, indent=2) + "\n", encoding="utf-8")
        warnings = list(outcome.warnings)
        if earlier and earlier != note:
            other = "an earlier version of this file" if earlier["path"] == note["path"] else earlier["path"]
            warnings.append(f"This replaced the result of {other} in {folder}. Give another -o to keep both.")
        if folder.name != safe_stem(file.name):
            warnings.append(f"Another input has the same name, so this one's result is in {folder}.")
        return replace(outcome, warnings=warnings)

    return handle_traced


def _read_note(path: Path) -> dict[str, object] | None:
    try:
        note = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return note if isinstance(note, dict) and "path" in note else None
