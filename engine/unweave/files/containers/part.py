"""A stretch of a file that a decoder can take for a whole file."""

import io
import re
from dataclasses import dataclass
from typing import Any, BinaryIO

_SEARCH_BYTES = 1 << 20  # read at once
_OVERLAP_BYTES = 64  # so that no match is cut in two


@dataclass(frozen=True)
class Part:
    start: int
    stop: int
    header: bytes = b""  # a corrected one, which goes before those bytes
    is_plain: bool = False  # libsndfile can be trusted with it
    is_cut: bool = False
    is_understated: bool = False  # its own header declared less than there is
    goes_on: bool = False  # it is only more of the part before
    junk: int = 0  # bytes after `stop` that belong to no file


class PartFile(io.RawIOBase):
    """It has no name: given one, FFmpeg would trust the extension, and follow playlists to other files and hosts."""

    def __init__(self, file: BinaryIO, part: Part) -> None:
        self._file, self._part, self._place = file, part, 0
        self.size = len(part.header) + part.stop - part.start

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._place

    def seek(self, offset: int, whence: int = 0) -> int:
        if not 0 <= (place := offset + (0, self._place, self.size)[whence]) < 2**62:  # as a damaged header can ask
            return -1
        self._place = place
        return place

    def readinto(self, buffer: Any) -> int:
        header = self._part.header
        count = max(min(len(buffer), self.size - self._place), 0)
        data = header[self._place : self._place + count]
        if len(data) < count:
            data += read_at(self._file, self._part.start + max(self._place - len(header), 0), count - len(data))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)


def read_at(file: BinaryIO, place: int, count: int) -> bytes:
    file.seek(place)
    return file.read(max(count, 0))


def find(file: BinaryIO, pattern: bytes, start: int, stop: int) -> int:
    """Where the pattern first matches, or else `stop`. Small pieces keep the GIL free."""
    for place in range(start, stop, _SEARCH_BYTES):
        if found := re.search(
            pattern, read_at(file, place, min(_SEARCH_BYTES + _OVERLAP_BYTES, stop - place)), re.DOTALL
        ):
            return place + found.start()
    return stop
