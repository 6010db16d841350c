"""Where takes are kept, and which were never finished."""

from datetime import datetime
from pathlib import Path

from unweave import FileError
from unweave.workspace.storage import UNFINISHED, has_audio
from unweave_gui.common.locks import is_abandoned
from unweave_gui.common.preferences import data_folder


def takes_folder() -> Path:
    return data_folder() / "takes"


def new_take_path() -> Path:
    try:
        takes_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"The folder for takes, {takes_folder()}, cannot be made: {error.strerror}.") from error
    stem = f"take-{datetime.now():%Y%m%d-%H%M%S}"
    earlier = len(list(takes_folder().glob(f"{stem}*.wav")))
    return takes_folder() / f"{stem}{f'-{earlier + 1}' if earlier else ''}{UNFINISHED}"


def unfinished_takes() -> list[Path]:
    """Newest first."""
    paths = sorted(takes_folder().glob(f"*{UNFINISHED}"), reverse=True)
    return [path for path in paths if has_audio(path) and is_abandoned(path)]
