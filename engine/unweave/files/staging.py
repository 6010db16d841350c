"""Writing through temporary files, so that a failure leaves what was there."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import soundfile

from unweave.core.errors import FileError

_IN_USE = (5, 32, 33)  # Windows' codes: access denied, and a sharing or a lock violation


@contextmanager
def staged_folder(folder: Path, *, replaces: str = "", inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block succeeds: all of them, or none.

    Older files whose names match the pattern `replaces` are then removed. No file of `inputs` is touched.
    """
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    # Not mkdtemp: on Windows its files would stay their owner's alone, and it spins where writing is denied.
    scratch = folder / f".unweave-{secrets.token_hex(6)}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        fresh = sorted(scratch.iterdir())
        # The disk is asked, as only it knows which names are one: it may ignore case, or how accents are coded.
        old = [folder / path.name for path in fresh if os.path.lexists(folder / path.name)]
        old += [path for path in folder.iterdir() if re.fullmatch(replaces, path.name) and path not in old]
        for given in inputs:
            if given.exists() and any(path.exists() and path.samefile(given) for path in old):
                raise FileError(f"Writing to {folder} would replace the input {given.name}. Choose another place.")
        _swap(fresh, old, folder, scratch.with_name(f"{scratch.name}-before"))
    except (OSError, soundfile.LibsndfileError) as error:
        if getattr(error, "winerror", None) in _IN_USE and scratch.exists():
            name = Path(getattr(error, "filename", None) or "").name
            raise FileError(f"{name} in {folder} is open in another program. Close it there, and try again.") from error
        cause = getattr(error, "strerror", None) or "The disk may be full"
        raise FileError(f"Cannot write to {folder}: {cause}. Free some space or choose another folder.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            with suppress(OSError):  # unless it is empty
                path.rmdir()


def _swap(fresh: Sequence[Path], old: Sequence[Path], folder: Path, aside: Path) -> None:
    """The old files step aside first. Windows refuses that for one that is open, and then all go back."""
    if blocking := [path for path in old if path.is_dir() and not path.is_symlink()]:
        raise FileError(f"{blocking[0]} is a folder, and is in the way. Move it, or choose another place.")
    if len(fresh) == 1 and set(old) <= {folder / fresh[0].name}:
        fresh[0].replace(folder / fresh[0].name)
        return
    aside.mkdir()
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in [*((p, aside / p.name) for p in old), *((p, folder / p.name) for p in fresh)]:
            if os.path.lexists(source):  # two of the old names may be one file
                source.replace(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def staged_file(path: Path, *, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch file that becomes `path` if the block succeeds."""
    with staged_folder(path.parent, inputs=inputs) as scratch:
        yield scratch / path.name


@contextmanager
def spool_near(folder: Path) -> Iterator[IO[bytes]]:
    """A scratch file on the disk that `folder` will be on, as the system's own may be small."""
    with staged_folder(folder) as scratch:
        path = scratch / "spool"
        with path.open("w+b") as spool:
            yield spool
        path.unlink()


def remove_scratch(folder: Path) -> None:
    """Clear up after a writer that was killed. Earlier results that it had set aside are kept."""
    with suppress(OSError):
        for scratch in list(folder.glob(".unweave-" + "[0-9a-f]" * 12)):
            shutil.rmtree(scratch, ignore_errors=True)
            with suppress(OSError):  # unless it is empty
                folder.rmdir()
