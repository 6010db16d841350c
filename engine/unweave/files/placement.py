"""What a file says of its loudspeakers and its place on a timeline, in WAV's and FLAC's ways of saying it."""

import re
import shutil
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from unweave.files.containers.chunked import chunks
from unweave.files.containers.part import read_at

# In the order of WAV's channels, and of the bits of its mask.
SPEAKERS = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split()  # noqa: SIM905
EXTENSIBLE = 0xFFFE  # the format tag of a WAV header that has a channel mask
TIME_IN_BEXT = 338  # the offset of the time reference in a Broadcast WAV's chunk
_FLAC_MASKS = {3: 0x7, 4: 0x33, 5: 0x607, 6: 0x60F, 7: 0x70F, 8: 0x63F}  # where no tag says otherwise
_MASK_TAG = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
_TIME_TAG = "TIME_REFERENCE"
_COMMENT_BLOCK = 4  # the type of FLAC's block of tags


def read_placement(file: BinaryIO, size: int, channels: int) -> tuple[int, int]:
    """The speaker mask, and the first frame's place on the timeline in frames; 0 for what is not said."""
    kind = read_at(file, 0, 4)
    mask = 0
    frames = 0
    if kind == b"fLaC":
        tags = dict(tag for kind, block in _flac_blocks(file) if kind == _COMMENT_BLOCK for tag in _flac_tags(block))
        stated = re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", tags.get(_MASK_TAG, ""))
        return int(stated[0], 16) if stated else _FLAC_MASKS.get(channels, 0), time_reference(tags)
    for name, body, length in chunks(file, 0, size) if kind in (b"RIFF", b"RF64", b"riff") else ():
        data = read_at(file, body, min(length, TIME_IN_BEXT + 8))
        if name == b"fmt " and int.from_bytes(data[:2], "little") == EXTENSIBLE:
            mask = int.from_bytes(data[20:24], "little")
        elif name == b"bext":
            frames = int.from_bytes(data[TIME_IN_BEXT:], "little")
    return mask, frames


def time_reference(tags: Mapping[str, str]) -> int:
    text = next((value for key, value in tags.items() if key.upper() == _TIME_TAG), "")
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else 0


def timecode_seconds(text: str, picture_rate: float) -> float:
    """Of HH:MM:SS:FF. A semicolon marks drop-frame code, which skips two numbers in 30 in nine minutes of ten."""
    if not (found := re.fullmatch(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{1,3})", text)) or picture_rate < 1:
        return 0.0
    minutes = 60 * int(found[1]) + int(found[2])
    nominal = round(picture_rate)
    dropped = 0 if found[4] == ":" else nominal // 15 * (minutes - minutes // 10)
    return ((60 * minutes + int(found[3])) * nominal + int(found[5]) - dropped) / picture_rate


def mask_of(mask: int, channels: int, columns: Sequence[int]) -> int:
    """For these channels of a file alone. A mask cannot describe them in another order."""
    if list(columns) == list(range(channels)):
        return mask
    bits = [1 << k for k in range(32) if mask >> k & 1]
    return sum(bits[k] for k in columns) if list(columns) == sorted(columns) and max(columns) < len(bits) else 0


def tag_flac(source: Path, target: Path, mask: int, frames: int) -> None:
    """Copy a FLAC file, with the tags that say these two things. libsndfile cannot write them."""
    tags = [tag.encode() for tag in (mask and f"{_MASK_TAG}=0x{mask:04X}", frames and f"{_TIME_TAG}={frames}") if tag]
    comments = struct.pack("<2I", 0, len(tags)) + b"".join(struct.pack("<I", len(tag)) + tag for tag in tags)
    with source.open("rb") as old, target.open("wb") as new:
        blocks = [
            *((kind, block) for kind, block in _flac_blocks(old) if kind != _COMMENT_BLOCK),
            (0x80 | _COMMENT_BLOCK, comments),
        ]
        new.write(b"fLaC" + b"".join(bytes([kind]) + len(block).to_bytes(3) + block for kind, block in blocks))
        shutil.copyfileobj(old, new)


def _flac_blocks(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    file.seek(4)
    while len(head := file.read(4)) == 4:
        yield head[0] & 0x7F, file.read(int.from_bytes(head[1:]))
        if head[0] & 0x80:
            return


def _flac_tags(block: bytes) -> Iterator[tuple[str, str]]:
    place = int.from_bytes(block[:4], "little") + 8
    while place < len(block):
        size = int.from_bytes(block[place : place + 4], "little")
        key, _, value = block[place + 4 : place + 4 + size].decode(errors="replace").partition("=")
        yield key.upper(), value
        place += 4 + size
