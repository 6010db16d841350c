"""The log of unexpected errors."""

import sys
import traceback
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from unweave import UnweaveError
from unweave_gui.common.preferences import data_folder

_MOST_BYTES = 1_000_000


def log_path() -> Path:
    return data_folder() / "errors.log"


def explain(error: BaseException) -> str:
    """What to tell the user. An error that we did not raise on purpose is logged."""
    if isinstance(error, UnweaveError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or separate a shorter part."
    entry = f"{datetime.now():%Y-%m-%d %H:%M:%S}, Unweave {version('unweave')}, {sys.platform}\n"
    entry += "".join(traceback.format_exception(error))
    path = log_path()
    where = f"Details are in {log_path()}."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(entry, file=file)
    except OSError:
        print(entry, file=sys.stderr)
        where = f"{path} cannot be written, so details went to the terminal."
    return f"Unexpected {type(error).__name__}: {error}. This is a fault in Unweave; your work is intact. {where}"
