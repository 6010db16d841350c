"""Asking for files. A dialog with a `topic` begins where the last one on that topic ended, if there was one."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from unweave import FileError
from unweave.workspace.storage import AUDIO_SUFFIXES, FORMATS
from unweave_gui.common.preferences import Preferences

AUDIO = " ".join(f"*{suffix}" for suffix in AUDIO_SUFFIXES)
AUDIO_FILTER = f"Audio and video ({AUDIO});;All files (*)"
SOUND_SUFFIXES = {kind.title: kind.suffix for kind in FORMATS.values()}
SOUND_KINDS = {kind.title: name for name, kind in FORMATS.items()}
_OTHER_SUFFIXES = (
    *(".png", ".svg", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".pdf", ".eps", ".emf", ".pptx"),
    *(".csv", ".tsv", ".txt", ".json", ".toml", ".xlsx", ".mat", ".mid", ".midi", ".zip", ".unweave", ".lesson"),
    ".rttm",
)


def ask_for_file(parent: QWidget, title: str, folder: Path, kinds: str = AUDIO_FILTER, topic: str = "") -> Path | None:
    return _noted(QFileDialog.getOpenFileName(parent, title, str(_start(topic, folder)), kinds)[0], topic)


def ask_for_sounds(parent: QWidget, title: str, folder: Path, topic: str = "") -> tuple[Path, ...]:
    names = QFileDialog.getOpenFileNames(parent, title, str(_start(topic, folder)), AUDIO_FILTER)[0]
    _noted(next(iter(names), ""), topic)
    return tuple(map(Path, names))


def ask_for_folder(parent: QWidget, title: str, folder: Path, topic: str) -> Path | None:
    if not (name := QFileDialog.getExistingDirectory(parent, title, str(_start(topic, folder)))):
        return None
    Preferences().set_last_folder(topic, Path(name))
    return Path(name)


def ask_for_new_folder(parent: QWidget, title: str, folder: Path, stem: str) -> Path | None:
    """A new one for each export: what was made with other settings may still be wanted."""
    if not (name := ask_for_folder(parent, title, folder, "exports")):
        return None
    path = Path(name, stem)
    copy = 1
    while path.exists():
        copy += 1
        path = Path(name, f"{stem}-{copy}")
    return path


def ask_for_path(
    parent: QWidget, title: str, suggestion: Path, suffixes: dict[str, str], topic: str = ""
) -> tuple[Path, str] | None:
    """A file to write, and which of the named kinds it is: the one chosen, unless the name typed says otherwise."""
    filters = {f"{kind} (*{suffix})": kind for kind, suffix in suffixes.items()}
    suggestion = _start(topic, suggestion.parent) / suggestion.name
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    if (path := _noted(name, topic)) is None:
        return None
    kinds = [filters.get(chosen, next(iter(suffixes))), *suffixes]
    if kind := next((kind for kind in kinds if suffixes[kind] == path.suffix.lower()), None):
        return path, kind
    path = with_ending(path, suffixes[kinds[0]], list(suffixes.values()))
    if path.exists():  # the dialog asked about another name
        raise FileError(f"{path.name} exists already. Choose it in the dialog to replace it, or give another name.")
    return path, kinds[0]


def ask_for_file_to_extend(parent: QWidget, title: str, suggestion: Path, kinds: str, topic: str) -> Path | None:
    """One that exists is added to, so the dialog does not ask whether to replace it."""
    suggestion = _start(topic, suggestion.parent) / suggestion.name
    adds = QFileDialog.Option.DontConfirmOverwrite
    return _noted(QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds, "", adds)[0], topic)


def _start(topic: str, otherwise: Path) -> Path:
    return Preferences().last_folder(topic) or otherwise


def _noted(name: str, topic: str) -> Path | None:
    if name and topic:
        Preferences().set_last_folder(topic, Path(name).parent)
    return Path(name) if name else None


def with_ending(path: Path, suffix: str, possible: Sequence[str]) -> Path:
    """An ending that names another format is refused. One that names none, as in "take 1.5", is part of the name."""
    if (typed := path.suffix.lower()) == suffix:
        return path
    if typed in AUDIO_SUFFIXES or typed in _OTHER_SUFFIXES:
        endings = " or ".join(dict.fromkeys(possible))
        raise FileError(f"This cannot be saved as {typed}, so {path.name} was not written. End the name in {endings}.")
    return path.with_name(path.name + suffix)
