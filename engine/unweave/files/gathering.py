"""From a folder or a wildcard to the files that it stands for."""

# ruff: noqa: PTH111, PTH112, PTH113, PTH207  (pathlib would raise on odd names, and cannot glob from the root)

import glob
import os
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from unweave.core.errors import FileError
from unweave.files.containers.chunked import SIGNATURE
from unweave.files.earlier_results import is_result, lies_in
from unweave.files.names import readable

AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".w64", ".rf64", ".bwf", ".au", ".wv", ".ape", ".amb"),
    *(".wave", ".bw64", ".snd", ".tta", ".tak", ".shn", ".dsf", ".dff", ".voc", ".sph", ".nist", ".ircam", ".sf"),
    *(".paf", ".pvf", ".avr", ".svx", ".8svx", ".iff", ".sox", ".mlp", ".thd", ".ambix"),
    *(".mp3", ".m4a", ".aac", ".ogg", ".oga", ".opus", ".wma", ".ac3", ".mp2", ".amr", ".m4b", ".mka", ".weba"),
    *(".m4r", ".adts", ".eac3", ".ec3", ".dts", ".spx", ".mpc", ".mpa", ".mp1", ".mpga", ".awb", ".3ga", ".ra"),
    *(".oma", ".aa3", ".qcp", ".dss", ".f4a", ".latm", ".loas"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".mpg", ".mts", ".m2ts", ".3gp", ".mxf", ".ts"),
    *(".mpeg", ".m2t", ".vob", ".flv", ".f4v", ".ogv", ".ogx", ".asf", ".3g2", ".3gpp", ".qt", ".dv", ".rm"),
    *(".rmvb", ".nut", ".wtv"),
)
_MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_AUDIO_START = SIGNATURE + rb"|fLaC|OggS|ID3|\xff[\xf1\xf3\xfb]|....ftyp|\x1a\x45\xdf\xa3"
_TABLE_START = rb"(?im)(start|onset).*(end|offset|dur|hertz)|(end|hertz).*start|^[\d.e+-]+([ \t,;]+[\d.e+-]+){2}"
_WILD = r"[*?[]"
_MOST_NAMED = 5


class Meant(NamedTuple):
    files: list[Path]
    left_out: str = ""  # in whole sentences


def is_audio(path: Path) -> bool:
    """By its ending or, if it has none, by its first bytes."""
    if path.suffix[1:].isdecimal() or not path.suffix:
        return bool(re.match(_AUDIO_START, _beginning(path), re.DOTALL))
    return path.suffix.lower() in AUDIO_SUFFIXES


def is_audio_or_notes(path: Path) -> bool:
    """Folders also hold other text, so a table must begin with times."""
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return bool(re.search(_TABLE_START, _beginning(path).replace(b"\0", b"")))
    return path.suffix.lower() in _MIDI_SUFFIXES or is_audio(path)


def files_meant(given: Path, is_read: Callable[[Path], bool] = is_audio, output: Path | None = None) -> Meant:
    """A folder stands for its files that are read, and a wildcard for those that it matches, in the order of names.

    Neither reaches down into an earlier result, or into the `output` folder.
    """
    ending = None
    if os.path.isdir(given):
        try:
            found = [path for path in given.iterdir() if not path.name.startswith(".")]
        except OSError as error:
            raise FileError(f"The folder {given} cannot be read: {error.strerror}. Check its permissions.") from error
        root = given
        remedy = f"Give a file, or {given / '**'} to look in its folders too."
    elif not os.path.lexists(given) and re.search(_WILD, pattern := os.path.expanduser(given)):
        # Brackets are commoner in names than in patterns.
        matches = glob.glob(pattern.replace("[", "[[]"), recursive=True) or glob.glob(pattern, recursive=True)
        found = list(map(Path, matches))
        root = Path(*takewhile(lambda part: not re.search(r"[*?]", part), Path(pattern).parent.parts))
        remedy = "Check the name."
        ending = given.suffix.lower() if given.suffix[1:].isalnum() else None
    else:
        return Meant([given])
    found.sort(key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path).casefold()))
    below = output if output and not lies_in(root, output) else None
    files, results, unread, folders = (list[Path]() for _ in range(4))
    for path in found:
        if not os.path.isfile(path):
            is_passed_over = os.path.isdir(path) and "**" not in given.parts and not lies_in(path, below)
            folders += [path] * is_passed_over
        elif lies_in(path, below) or (path.parent != root and is_result(path)):
            results.append(path)
        else:
            (files if path.suffix.lower() == ending or is_read(path) else unread).append(path)
    groups = {"of another kind": unread, "earlier results or in the output folder": results, "folders": folders}
    left_out = " ".join(left_out_text(paths, why) for why, paths in groups.items() if paths)
    if not files:
        raise FileError(f"No audio file was found in {given}. {remedy} {left_out}".strip())
    return Meant(files, left_out)


def left_out_text(paths: Sequence[Path], why: str) -> str:
    names = ", ".join(readable(path.name) for path in paths[:_MOST_NAMED])
    more = f" and {len(paths) - _MOST_NAMED} more" * (len(paths) > _MOST_NAMED)
    return f"These were left out, as they are {why}: {names}{more}."


def _beginning(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(512)
    except OSError:
        return b""
