"""Unweave in a Linux desktop's menu and under "Open with", by the specifications of freedesktop.org."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from unweave import FileError, UnweaveError
from unweave.workspace import file, lessons
from unweave.workspace.storage import staged_file

NAME = "unweave"  # of the entry and its icon

_WORKSPACE, _LESSON = "application/x-unweave-workspace", "application/x-unweave-lesson"
_MEDIA = (
    "audio/wav;audio/x-wav;audio/vnd.wave;audio/flac;audio/x-flac;audio/mpeg;audio/mp4;audio/x-m4a;audio/aac;audio/ogg;"
    "audio/x-vorbis+ogg;audio/x-opus+ogg;audio/x-aiff;audio/x-caf;audio/x-ms-wma;audio/x-matroska;audio/webm;"
    "video/mp4;video/quicktime;video/x-matroska;video/webm"
)
_OWN_TYPES = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{_WORKSPACE}">
    <comment>Unweave workspace</comment>
    <sub-class-of type="text/plain"/>
    <icon name="{NAME}"/>
    <glob pattern="*{file.SUFFIX}"/>
  </mime-type>
  <mime-type type="{_LESSON}">
    <comment>Unweave lesson</comment>
    <sub-class-of type="text/plain"/>
    <icon name="{NAME}"/>
    <glob pattern="*{lessons.SUFFIX}"/>
  </mime-type>
</mime-info>
"""


def has_desktop_entries() -> bool:
    return sys.platform not in ("win32", "darwin")


def install_desktop_entry() -> str:
    """For this user, and this installation of Unweave. Returns what to tell the user."""
    icon, types, entry = _paths()
    drawing = (files("unweave_resources") / "icons" / "unweave.svg").read_bytes()
    for path, content in {icon: drawing, types: _OWN_TYPES.encode(), entry: _entry(sys.executable)}.items():
        with staged_file(path) as scratch:
            scratch.write_bytes(content)
    _update_caches()
    return f"Unweave is now in the desktop's menu. Its entry is {entry}."


def remove_desktop_entry() -> str:
    """Whichever installation made it. Returns what to tell the user."""
    if not (found := [path for path in _paths() if os.path.lexists(path)]):
        return "Unweave is not in the desktop's menu."
    try:
        for path in found:
            path.unlink()
    except OSError as error:
        raise FileError(f"{error.filename} cannot be removed: {error.strerror}. Delete it yourself.") from error
    _update_caches()
    return "Unweave is no longer in the desktop's menu."


def _paths() -> tuple[Path, Path, Path]:
    """Of the icon, the file types and the entry."""
    if not has_desktop_entries():
        raise UnweaveError("Desktop entries are for Linux. On this system, make a shortcut to the unweave program.")
    home = _data_home()
    return (
        home / "icons" / "hicolor" / "scalable" / "apps" / f"{NAME}.svg",
        home / "mime" / "packages" / f"{NAME}.xml",
        home / "applications" / f"{NAME}.desktop",
    )


def _update_caches() -> None:
    home = _data_home()
    with suppress(OSError):
        os.utime(home / "icons" / "hicolor")  # or an older cache of icons would hide ours
    for tool, folder in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        with suppress(OSError, subprocess.TimeoutExpired):  # the menu's entry works without them
            subprocess.run([tool, home / folder], capture_output=True, timeout=60, check=False)


def _data_home() -> Path:
    given = Path(os.environ.get("XDG_DATA_HOME", ""))
    return given if given.is_absolute() else Path.home() / ".local" / "share"


def _entry(program: str) -> bytes:
    in_bundle = getattr(sys, "frozen", False)  # where the program is Unweave itself, and no Python
    command = [program] if in_bundle else [program, "-P", "-m", "unweave_gui"]
    if re.search("[=%]", program):  # a program's path may hold no =, and GLib looks for it before it reads %% as %
        command = ["sh", "-c", 'exec "$0" "$@"', *command]
    keys = {
        "Type": "Application",
        "Name": "Unweave",
        "GenericName": "Sound separator",
        "Comment": "See where the sounds in a recording are, pull them apart and listen",
        "Icon": NAME,
        "TryExec": program,  # hides the entry once the installation is gone
        "Exec": " ".join([*map(_argument, command), "%f"]),
        "Terminal": "false",
        "Categories": "AudioVideo;Audio;AudioVideoEditing;",
        "Keywords": "stems;separation;sources;",
        "MimeType": f"{_WORKSPACE};{_LESSON};{_MEDIA};",
        "StartupWMClass": NAME,
    }
    escapes = str.maketrans({"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t"})
    try:
        return "\n".join(["[Desktop Entry]", *(f"{k}={v.translate(escapes)}" for k, v in keys.items()), ""]).encode()
    except UnicodeEncodeError as error:
        raise FileError(
            "A desktop entry cannot name a folder whose name is not UTF-8. Install Unweave in another folder."
        ) from error


def _argument(word: str) -> str:
    if re.fullmatch(r"[\w./-]+", word):
        return word
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", word).replace("%", "%%") + '"'
