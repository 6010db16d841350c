"""From a pipe, a file object or bytes to a file: decoders must be able to go back and forth."""

# ruff: noqa: PTH110, PTH113  (pathlib would raise on odd names)

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from unweave.core.errors import FileError, ParameterError

STANDARD_INPUT = Path("-")
Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO
_MOST_PATH_BYTES = 4096


def is_pipe(path: Path) -> bool:
    return (path == STANDARD_INPUT and not os.path.isfile(path)) or (os.path.exists(path) and path.is_fifo())


def drain(pipe: Path, target: Path) -> None:
    if pipe == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
        raise FileError("Nothing is piped to standard input. Pipe audio in, or name a file in place of -.")
    try:
        with target.open("xb") as copy, sys.stdin.buffer if pipe == STANDARD_INPUT else pipe.open("rb") as source:
            shutil.copyfileobj(source, copy)
    except OSError as error:
        raise FileError(f"What is piped in cannot be kept in {target.parent}: {error.strerror}.") from error


@contextmanager
def as_file(source: Source) -> Iterator[Path]:
    """The path itself, or else a passing copy of all that the source holds."""
    path = _path_of(source)
    if path and not is_pipe(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="unweave-") as folder:
        if path:
            drain(path, copy := Path(folder, "stdin" if path == STANDARD_INPUT else path.name))
        else:
            _copy(source, copy := Path(folder, _name_of(source)))
        yield copy


def _path_of(source: object) -> Path | None:
    """Bytes are a file's content, unless they are the name of one."""
    if isinstance(source, bytes) and (len(source) > _MOST_PATH_BYTES or not os.path.exists(source)):
        return None
    if not isinstance(source, str | bytes | os.PathLike):
        return None
    if "\0" in (name := os.fsdecode(source)):
        raise FileError("A file's name cannot hold a null character. To give its content, pass bytes.")
    try:
        os.fsencode(name)
    except UnicodeError:
        raise FileError(f"{name!a} is no name that a file can have. Check it.") from None
    return Path(name)


def _name_of(source: object) -> str:
    name = getattr(source, "name", None)
    return (Path(name).name.strip("<>.") if isinstance(name, str) else "") or "recording"


def _copy(source: Any, target: Path) -> None:
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(bytes(source))
    if not hasattr(source, "read"):
        raise ParameterError(
            f"Audio cannot be read from this {type(source).__name__}. Give a path, a binary file object or bytes; "
            "for samples, use unweave.Recording(samples, rate)."
        )
    try:
        with target.open("xb") as copy:
            shutil.copyfileobj(source, copy)
            if not copy.tell() and hasattr(source, "seekable") and source.seekable():  # as when it was just written
                source.seek(0)
                shutil.copyfileobj(source, copy)
    except (OSError, ValueError, TypeError) as error:
        raise FileError(f'The file object cannot be read: {error}. Open it with the mode "rb".') from error
