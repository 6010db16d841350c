"""What is remembered from one start to the next."""

import os
import re
import struct
from base64 import b64decode
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

FORMAT = 2
_MOST_RECENT = 8


def data_folder() -> Path:
    """Where takes and other files of our own go."""
    return _given("data") or _usual(QStandardPaths.StandardLocation.GenericDataLocation)


def cache_folder() -> Path:
    """On a disk, which the system's temporary folder may not be."""
    return _given("cache") or _usual(QStandardPaths.StandardLocation.GenericCacheLocation)


def _given(kind: str) -> Path | None:
    """Windows and macOS have no variable of their own that would move these folders."""
    home = os.environ.get("UNWEAVE_HOME")
    return Path(home, kind, "unweave").absolute() if home else None


def _usual(location: QStandardPaths.StandardLocation) -> Path:
    return Path(QStandardPaths.writableLocation(location), "unweave")


class Preferences:
    def __init__(self) -> None:
        if folder := _given("config"):
            self._store = QSettings(str(folder / "unweave.ini"), QSettings.Format.IniFormat)
        else:
            self._store = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "unweave", "unweave")
        if self.text("format", "1") == "1":
            self._take_up_splitters()
            self._store.setValue("format", FORMAT)

    def text(self, key: str, default: str = "") -> str:
        return str(self._store.value(key, default))

    def set_text(self, key: str, value: str) -> None:
        self._store.setValue(key, value)

    def numbers(self, key: str) -> list[int]:
        """None at all if the entry is missing or damaged."""
        words = self.text(key).split()
        return [int(word) for word in words] if all(re.fullmatch(r"-?\d{1,6}", word) for word in words) else []

    def set_numbers(self, key: str, numbers: Sequence[int]) -> None:
        self.set_text(key, " ".join(map(str, numbers)))

    def recent_files(self) -> list[Path]:
        return [Path(name) for k in range(_MOST_RECENT) if (name := self.text(f"recent/{k}"))]

    def folder(self) -> Path:
        """Where dialogs begin."""
        recent = self.recent_files()
        return recent[0].parent if recent else Path.home()

    def last_folder(self, topic: str) -> Path | None:
        """Where a dialog on this topic last ended, if that is still there."""
        name = self.text(f"folders/{topic}")
        return Path(name) if os.path.isdir(name) else None  # noqa: PTH112  (which raises if it may not look)

    def set_last_folder(self, topic: str, folder: Path) -> None:
        self.set_text(f"folders/{topic}", str(folder))

    def add_recent_file(self, path: Path) -> None:
        for k, recent in enumerate(list(dict.fromkeys([path, *self.recent_files()]))[:_MOST_RECENT]):
            self.set_text(f"recent/{k}", str(recent))

    def _take_up_splitters(self) -> None:
        """Format 1 kept Qt's own states, and had the plots between the mix and the lanes."""
        for name, count in (("top", 2), ("plots", 3), ("rows", 3)):
            with suppress(ValueError, struct.error):
                sizes = struct.unpack_from(f">12x{count}i", b64decode(self.text(f"layout/{name}")))
                if name == "rows":
                    mix, plots, lanes = sizes
                    self.set_numbers("sizes/tracks", (mix, lanes))
                    sizes = (mix + lanes, plots)
                self.set_numbers(f"sizes/{name}", sizes)
