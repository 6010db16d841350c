"""Whether a file declares that its channels are ambisonic B-format, and in which convention."""

import re
from collections.abc import Sequence
from typing import BinaryIO

from unweave.files.containers.chunked import chunks
from unweave.files.containers.part import read_at

B_FORMAT = bytes.fromhex("00002107d3118644c8c1ca000000")  # how the subformat of an .amb file ends
AMBIX_NOTE = b"<BWFXML><NOTE>AmbiX: ACN order, SN3D levels</NOTE></BWFXML>\n"  # WAV has no field for it
_AMBIX_UUID = bytes.fromhex("1ad318c300e55576be2d0dca2460bc89")
_CAF_LAYOUTS = {107: "fuma", 190: "ambix"}
_CHANNELS = {"fuma": (3, 4, 5, 6, 7, 8, 9, 11, 16), "ambix": (4, 9, 16, 25, 36, 49, 64)}
_MOST_NOTE_BYTES = 1 << 16


def read_ambisonics(file: BinaryIO, size: int) -> str:
    """Of WAV and CAF; FFmpeg tells for the rest. It is "fuma", "ambix" or ""."""
    noted = ""
    is_chunked = read_at(file, 0, 4) in (b"RIFF", b"RF64", b"BW64", b"riff", b"caff")
    for name, body, length in chunks(file, 0, size) if is_chunked else ():
        data = read_at(file, body, min(length, _MOST_NOTE_BYTES))
        if name == b"fmt " and data[26:40] == B_FORMAT:
            noted = noted or "fuma"
        elif name == b"chan":
            noted = _CAF_LAYOUTS.get(int.from_bytes(data[:2]), noted)
        elif name == b"uuid" and data.startswith(_AMBIX_UUID):
            return ""  # extended AmbiX, whose channels are B-format only after a matrix
        elif name in (b"iXML", b"bext") and (word := re.search(rb"(?i)\b(ambix|fuma)\b", data)):
            noted = word[0].decode().lower()
    return noted


def ambisonics_of(convention: str, columns: Sequence[int]) -> str:
    """For these channels alone. The first few of a higher order are a lower order; any others are no B-format."""
    is_whole = list(columns) == list(range(len(columns))) and len(columns) in _CHANNELS.get(convention, ())
    return convention if is_whole else ""


def lost_mark(convention: str, suffix: str) -> str:
    """A warning, if a file with this ending cannot say what its channels are."""
    if not convention or suffix.lower() == ".wav":
        return ""
    title = {"fuma": "FuMa", "ambix": "AmbiX"}[convention]
    return f"Only WAV keeps the ambisonic mark. Save as WAV, or tell the player that this is {title} B-format."
