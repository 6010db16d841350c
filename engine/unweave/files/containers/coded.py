"""Containers of coded sound. Each function gives the part that begins at `start`, up to any file joined to it."""

import re
import struct
from typing import BinaryIO

from unweave.files.containers.part import Part, find, read_at

FLAC = b"fLaC[\x00\x80]\x00\x00\x22"
_EBML, _SEGMENT, _CLUSTER = 0x1A45DFA3, 0x18538067, 0x1F43B675
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_TAIL_BYTES = 1 << 18
_MP3_LENGTH = b"\xff.{12,37}?(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)"
_MP3_SYNC_BYTES = 3000  # frames are shorter than this; in other bytes, their first two come once in 65,536


def flac_part(file: BinaryIO, start: int, stop: int) -> Part:
    """libsndfile believes the stated length, so it gets the file only if the last frame bears that out."""
    stop = find(file, FLAC, start + 1, stop)
    block, packed = struct.unpack(">10xH6xQ", read_at(file, start, 26).ljust(26, b"\0"))
    last = (packed % 2**36 - 1) // max(block, 1)
    tail_start = max(stop - _TAIL_BYTES, start)
    tail = read_at(file, tail_start, stop - tail_start)

    def has_frame(number: int) -> bool:  # frames are numbered in UTF-8
        return bool(re.search(b"\xff\xf8.." + re.escape(chr(number).encode(errors="surrogatepass")), tail, re.DOTALL))

    return Part(start, stop, is_plain=0 <= last < 0x10FFFF and has_frame(last) and not has_frame(last + 1))


def ogg_part(file: BinaryIO, start: int, stop: int) -> Part:
    """The first and last page of each stream are flagged."""
    place, flags = start, 2
    while len(head := read_at(file, place, 27 + 255)) >= 27 and head.startswith(b"OggS"):
        if head[5] & 2 and not flags & 2:
            return Part(start, place)
        place = place + 27 + head[26] + sum(head[27 : 27 + head[26]])
        flags = head[5]
    if flags & 4 and place < stop:  # the stream has ended
        following = find(file, b"OggS\0", place, stop)
        if following == stop or read_at(file, following + 5, 1) == b"\x02":
            return Part(start, place, junk=following - place)
    is_damaged = len(head) >= 27  # which the decoder will get past, and notice
    return Part(start, stop, is_cut=place > stop or not (flags & 4 or is_damaged))


def mp4_part(file: BinaryIO, start: int, stop: int) -> Part:
    place = start
    while place + 8 <= stop:
        size, name, long_size = struct.unpack(">I4sQ", read_at(file, place, 16).ljust(16, b"\0"))
        if name == b"ftyp" and place > start:
            return Part(start, place)
        if (size := long_size if size == 1 else size) < 8 or not name.isalpha():
            break
        if (place := place + size) > stop:
            return Part(start, stop, is_cut=name in (b"mdat", b"moof"))
    return Part(start, stop)


def matroska_part(file: BinaryIO, start: int, stop: int) -> Part:
    """A browser's recording states no sizes above those of its blocks."""
    place, is_cut = start, False
    while place < stop and (head := read_at(file, place, 16).ljust(16, b"\xff"))[0] >= 0x10:
        name_bytes = 9 - head[0].bit_length()
        size_bytes = 9 - head[name_bytes].bit_length()
        name = int.from_bytes(head[:name_bytes])
        if name == _EBML and place > start:
            return Part(start, place)
        unknown = 2 ** (7 * size_bytes) - 1
        size = int.from_bytes(head[name_bytes:][:size_bytes]) & unknown
        place = place + name_bytes + size_bytes
        if size != unknown:
            is_cut |= place + size > stop and name in (_SEGMENT, _CLUSTER, 0xA0, 0xA3)  # the last two hold blocks
            place += size * (name != _SEGMENT)
    return Part(start, stop, is_cut=is_cut)


def avi_part(file: BinaryIO, start: int, stop: int) -> Part:
    size = int.from_bytes(read_at(file, start + 4, 4), "little")
    return Part(start, stop, is_cut=stop - start < size < 2**32 - 1)


def asf_part(file: BinaryIO, start: int, stop: int) -> Part:
    _, found, rest = read_at(file, start, _TAIL_BYTES).partition(_ASF_PROPERTIES)
    return Part(start, stop, is_cut=bool(found) and stop - start < int.from_bytes(rest[24:32], "little"))


def transport_part(file: BinaryIO, start: int, stop: int) -> Part:
    """It is cut short if it ends within a packet, and not within other bytes that were appended."""
    partial = (stop - start) % 188
    return Part(start, stop, is_cut=partial > 0 and read_at(file, stop - partial, 1) == b"G")


def tag_end(file: BinaryIO, start: int) -> int:
    """Past an ID3v2 tag, if one begins here."""
    tag = read_at(file, start, 10).ljust(10)
    return start + 10 + sum(byte << 7 * (3 - k) for k, byte in enumerate(tag[6:])) if tag[:3] == b"ID3" else start


def other_part(file: BinaryIO, start: int, stop: int) -> Part:
    """An MP3 may state its bytes in its first frame."""
    first = tag_end(file, start)
    head = read_at(file, first, 64)
    if not (found := re.match(_MP3_LENGTH, head, re.DOTALL)):
        return Part(start, stop)
    size = int.from_bytes(found[1])
    if not first < (end := first + size) < stop:
        return Part(start, stop, is_cut=size > stop - start)
    following = end + 128 * (read_at(file, end, 3) == b"TAG")
    if re.match(_MP3_LENGTH, read_at(file, tag_end(file, following), 64), re.DOTALL):  # with its own delay and tail
        return Part(start, following)
    rest = read_at(file, tag_end(file, following), _TAIL_BYTES)
    goes_on = (
        re.match(b"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", rest) or rest.count(head[:2]) * _MP3_SYNC_BYTES > len(rest) > 0
    )
    return Part(start, stop) if goes_on else Part(start, end, junk=stop - end)
