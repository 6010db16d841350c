"""The audio files that a workspace rests on, and finding them again."""

import hashlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

from unweave.core.errors import FileError
from unweave.core.progress import Progress

_BLOCK_BYTES = 1 << 22


@dataclass(frozen=True)
class Link:
    path: str  # absolute
    sha256: str
    relative: str = ""  # from the workspace's folder, with forward slashes


class MissingAudio(FileError):
    def __init__(self, link: Link, changed: bool) -> None:
        self.link = link
        self.name = link.path.replace("\\", "/").rpartition("/")[2]
        trouble = "has changed since the workspace was saved" if changed else f"is no longer at {link.path}"
        super().__init__(f"{self.name} {trouble}. Put the original beside the workspace, or choose it in the window.")


def link_to(path: Path, progress: Progress) -> Link:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                progress.check()
                digest.update(block)
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    return Link(str(path.absolute()), digest.hexdigest())


def seen_from(link: Link, folder: Path) -> Link:
    try:
        return replace(link, relative=Path(os.path.relpath(os.path.realpath(link.path), folder.resolve())).as_posix())
    except ValueError:  # on another drive
        return replace(link, relative="")


def follow(link: Link, folder: Path, progress: Progress) -> Link:
    """Where the same bytes are now: moved with the workspace, left where they were, or put beside it."""
    places = [Path(os.path.realpath(folder / link.relative)), Path(link.path), folder / MissingAudio(link, False).name]
    present = [path for path in dict.fromkeys(places) if os.path.isfile(path)]  # noqa: PTH113  (never raises)
    for path in present:
        if (found := link_to(path, progress)).sha256 == link.sha256:
            return found
    raise MissingAudio(link, changed=bool(present))
