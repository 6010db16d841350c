"""From what people hand over, a folder, a wildcard or a pipe, to files."""

# ruff: noqa: PTH110, PTH111, PTH112, PTH113, PTH207  (pathlib would raise on odd names, and cannot glob from the root)

import glob
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from unweave.core.errors import FileError

STANDARD_INPUT = Path("-")
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".w64", ".rf64", ".bwf", ".au", ".wv", ".ape"),
    *(".mp3", ".m4a", ".aac", ".ogg", ".oga", ".opus", ".wma", ".ac3", ".mp2", ".amr", ".m4b", ".mka"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".mpg", ".mts", ".m2ts", ".3gp", ".mxf", ".ts"),
)


def files_meant(given: Path) -> list[Path]:
    """A folder stands for its audio files, and a wildcard for those that it matches, in the order of their names."""
    suffixes = list(AUDIO_SUFFIXES)
    if os.path.isdir(given):
        try:
            found = [path for path in given.iterdir() if not path.name.startswith(".")]
        except OSError as error:
            raise FileError(f"The folder {given} cannot be read: {error.strerror}. Check its permissions.") from error
        remedy = f"Give a file, or {given / '**'} to look in its folders too."
    elif not os.path.lexists(given) and re.search(r"[*?[]", pattern := os.path.expanduser(given)):
        # Brackets are commoner in names than in patterns.
        matches = glob.glob(pattern.replace("[", "[[]"), recursive=True) or glob.glob(pattern, recursive=True)
        found = list(map(Path, matches))
        remedy = "Check the name."
        suffixes += [given.suffix.lower()] * given.suffix[1:].isalnum()
    else:
        return [given]
    if not (files := [path for path in found if path.suffix.lower() in suffixes and path.is_file()]):
        raise FileError(f"No audio file was found in {given}. {remedy}")
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path).casefold()))


def is_pipe(path: Path) -> bool:
    return (path == STANDARD_INPUT and not os.path.isfile(path)) or (os.path.exists(path) and path.is_fifo())


def drain(pipe: Path, target: Path) -> None:
    """Decoders must be able to go back and forth, which a pipe cannot."""
    if pipe == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
        raise FileError("Nothing is piped to standard input. Pipe audio in, or name a file in place of -.")
    try:
        with target.open("xb") as copy, sys.stdin.buffer if pipe == STANDARD_INPUT else pipe.open("rb") as source:
            shutil.copyfileobj(source, copy)
    except OSError as error:
        raise FileError(f"What is piped in cannot be kept in {target.parent}: {error.strerror}.") from error


@contextmanager
def as_file(path: Path) -> Iterator[Path]:
    """The path itself or, for a pipe, a passing copy of all that comes through it."""
    if not is_pipe(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="unweave-") as folder:
        drain(path, copy := Path(folder, "stdin" if path == STANDARD_INPUT else path.name))
        yield copy
