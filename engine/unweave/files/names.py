"""File names, whatever bytes they hold."""

import os
import re
import sys
from pathlib import Path, PurePosixPath

_MOST_BYTES = 230  # disks allow 255, and a name may still get a number or a suffix


def readable(name: str) -> str:
    """Bytes that were not UTF-8 are taken for Western European, which old files' names most often are."""
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), name)


def safe_stem(name: str) -> str:
    """For a folder or file that is named after an input. It never leads out of the folder that it is joined to."""
    stem = PurePosixPath(name).stem  # Windows would take the "a:" of "a:b" for a drive
    while len(os.fsencode(stem)) > _MOST_BYTES:
        stem = stem[:-1]
    if sys.platform == "win32":  # which drops dots and spaces at the end, and keeps some names for devices
        stem = re.sub(r'[<>:"\\|?*\x00-\x1f]', "_", stem).rstrip(". ")
        stem = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", stem)
    return stem if stem.strip(". ") else "unnamed"


def for_libsndfile(path: Path) -> str | bytes:
    """soundfile would encode a name strictly, and so refuse one that is not UTF-8."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)
