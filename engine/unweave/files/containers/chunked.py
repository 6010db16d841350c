"""WAV, AIFF and their kin, whose headers state a size that the sound need not keep to."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import BinaryIO

from unweave.files.containers.overrun import sound_goes_on
from unweave.files.containers.part import Part, find, read_at

_MOST_CHUNKS = 1000  # a damaged file must not be walked for ever
_MOST_HEADER_BYTES = 1 << 16  # of a chunk that describes the sound
_JUNK_BYTES = 512  # so little after the sound is no more sound
_PADDING_BYTES = 1 << 16  # a length this near a power of two stands for "unknown"
_PIECE_BYTES = 1 << 30  # well within what any header can state
_TRAILERS = rb"LIST|[iI][dD]3 |cue |smpl|bext|iXML|axml|JUNK|junk|_PMX|MARK|INST|APPL|pakt"
_DESCRIBING = rb"ds64|fmt |fact|bext|FVER|COMM|CHAN|desc|chan|kuki"  # what a decoder needs before the sound
_KNOWN = b"|".join([_DESCRIBING, _TRAILERS, b"data|SSND"])
_TAGS = rb"TAG|ID3[\x02-\x04]|APETAGEX"
SIGNATURE = rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]|riff\x2e\x91\xcf\x11|caff\x00\x01|\.snd\x00\x00"


@dataclass(frozen=True)
class Dialect:
    size: str  # how a size is packed
    first: int  # where the first chunk is
    sound: bytes = b"data"
    name_bytes: int = 4
    pad: int = 2
    counts_head: bool = False  # a chunk's size includes its name and size

    @property
    def head(self) -> int:
        return self.name_bytes + struct.calcsize(self.size)


@dataclass(frozen=True)
class _Sound:
    body: int  # where the samples begin
    declared: int  # bytes
    frame_bytes: int  # or those of a coded block
    header: bytes  # the chunks that describe it, as decoders expect them
    is_orderly: bool = True  # the file itself has them so


_DIALECTS = {
    **dict.fromkeys((b"RIFF", b"RF64", b"BW64"), Dialect("<I", 12)),
    b"RIFX": Dialect(">I", 12),
    b"FORM": Dialect(">I", 12, b"SSND"),
    b"riff": Dialect("<Q", 40, name_bytes=16, pad=8, counts_head=True),
    b"caff": Dialect(">Q", 8, pad=1),
    b".snd": Dialect(">I", 4),
}


def chunks(file: BinaryIO, start: int, stop: int) -> Iterator[tuple[bytes, int, int]]:
    """The name, the place of the body and the declared size of each chunk of the file that begins at `start`."""
    dialect = _DIALECTS[read_at(file, start, 4)]
    return _chunks(file, dialect, start + dialect.first, stop)


def _chunks(file: BinaryIO, dialect: Dialect, place: int, stop: int) -> Iterator[tuple[bytes, int, int]]:
    for _ in range(_MOST_CHUNKS):
        if place + dialect.head > stop:
            return
        head = read_at(file, place, dialect.head)
        size = max(
            struct.unpack_from(dialect.size, head, dialect.name_bytes)[0] - dialect.head * dialect.counts_head, 0
        )
        yield head[:4], place + dialect.head, size
        place += dialect.head + size
        if size % dialect.pad and place < stop and not re.match(_KNOWN, read_at(file, place, 4)):  # not all writers pad
            place += -size % dialect.pad


def chunked_parts(file: BinaryIO, start: int, stop: int) -> tuple[list[Part], int]:
    """The parts of the file that begins at `start`, and where the next file begins."""
    kind = read_at(file, start, 4)
    dialect = _DIALECTS[kind]
    is_plain = kind not in (b"caff", b"BW64")
    if not (sound := _find_sound(file, kind, start, stop)):
        return [Part(start, stop, is_plain=is_plain)], stop
    body, declared, frame_bytes = sound.body, sound.declared, sound.frame_bytes
    header_for = partial(_restated, sound.header, frame_bytes)
    is_narrow = struct.calcsize(dialect.size) == 4 and kind not in (b"RF64", b"BW64")
    size, following = _true_size(file, dialect, body, declared, stop, is_narrow)
    # Writers that cannot go back leave a size near the largest that there is.
    is_unknown = not declared or any(0 < top - declared <= _PADDING_BYTES for top in (2**31, 2**32, 2**63, 2**64))
    is_cut = size < declared - frame_bytes and not is_unknown
    junk = 0
    if size > declared and not is_unknown and (size - declared) % 2**32:
        end = body + declared + (size - declared) // 2**32 * 2**32 * is_narrow
        if not sound_goes_on(file, range(body, end), body + size, frame_bytes, header_for):
            junk = body + size - end
            size -= junk
    # Only WAV's and AIFF's decoders are sure to stop at the declared end.
    ends_well = body + size == following or (kind in (b"RIFF", b"FORM") and not junk)
    if sound.is_orderly and ends_well and (size == declared or (size < declared and not is_unknown)):
        return [Part(start, following, is_plain=is_plain, is_cut=is_cut)], following
    step = max(_PIECE_BYTES // frame_bytes, 1) * frame_bytes
    parts = [
        Part(
            body + offset,
            body + min(offset + step, size),
            header_for(min(step, size - offset)),
            is_plain=is_plain,
            is_cut=is_cut,
            is_understated=not is_unknown and size > declared and (size - declared) % 2**32 > 0,
            goes_on=offset > 0,
            junk=junk * (offset + step >= size),
        )
        for offset in range(0, max(size, 1), step)
    ]
    return parts, following


def _find_sound(file: BinaryIO, kind: bytes, start: int, stop: int) -> _Sound | None:
    if kind == b".snd":
        header = read_at(file, start, 24).ljust(24, b"\0")
        offset, size, coding, _, channels = struct.unpack_from(">5I", header, 4)
        width = min(max(channels, 1), 2**12) * {3: 2, 4: 3, 5: 4, 6: 4, 7: 8}.get(coding, 1)
        bare = kind + len(header).to_bytes(4) + header[8:]
        return _Sound(start + offset, size, width, bare) if len(header) <= offset <= stop - start else None
    dialect = _DIALECTS[kind]
    frame_bytes = 0
    long_size = None
    found = None
    is_orderly = True
    described = dict[bytes, bytes]()
    for name, body, size in chunks(file, start, stop):
        is_orderly &= bool(found) or (body - start) % dialect.pad == 0
        if re.match(_DESCRIBING, name) and size < _MOST_HEADER_BYTES and name not in described:
            described[name] = read_at(file, body - dialect.head, dialect.head + size) + bytes(-size % dialect.pad)
        data = read_at(file, body, 32).ljust(32, b"\0")
        if name == b"ds64":
            long_size = struct.unpack_from("<Q", data, 8)[0]
        elif name == b"fmt ":
            frame_bytes = struct.unpack_from(f"{dialect.size[0]}H", data, 12)[0]
        elif name == b"COMM":
            channels, bits = struct.unpack_from(">H4xH", data)
            frame_bytes = channels * (1 if data[18:22].lower() in (b"ulaw", b"alaw") else -(-bits // 8))
        elif name == b"desc":
            frame_bytes = struct.unpack_from(">I", data, 16)[0]
        elif name == dialect.sound and not found:
            preamble = {b"FORM": 8, b"caff": 4}.get(kind, 0)
            skipped = preamble + int.from_bytes(data[:4]) * (kind == b"FORM")
            size = size if long_size is None else long_size
            head = read_at(file, body - dialect.head, dialect.head) + bytes(preamble)
            found = body + skipped, max(size - skipped, 0), head
            is_orderly &= frame_bytes > 0
        if found and frame_bytes:
            header = b"".join([read_at(file, start, dialect.first), *described.values(), found[2]])
            return _Sound(found[0], found[1], frame_bytes, header, is_orderly) if found[0] <= stop else None
    return None


def _true_size(file: BinaryIO, dialect: Dialect, body: int, declared: int, stop: int, wraps: bool) -> tuple[int, int]:
    """The bytes of sound, and where the next file begins. A size of 32 bits has wrapped around past each 4 GiB."""
    for size in reversed(range(declared, stop - body + 1, 2**32 if wraps else 2**64)):
        for end in dict.fromkeys((body + size + -size % dialect.pad, body + size)):  # not every writer pads
            if (following := _end_of_trailers(file, dialect, end, stop)) is not None:
                return size, following
    following = find(file, b"RIFF....WAVE", body, stop)
    near_end = max(following - _PADDING_BYTES, body)
    for found in re.finditer(_TRAILERS, read_at(file, near_end, following - near_end)):
        for _, place, size in _chunks(file, dialect, near_end + found.start(), following):
            if 0 <= following - place - size < dialect.pad:
                return near_end + found.start() - body, following
    return max(following - body, 0), following


def _end_of_trailers(file: BinaryIO, dialect: Dialect, place: int, stop: int) -> int | None:
    """Where the next file begins, or `stop`, if only chunks and tags follow `place`; None if that may be sound."""
    is_sure = stop - place <= _JUNK_BYTES or (
        stop - place <= _PADDING_BYTES and not any(read_at(file, place, _PADDING_BYTES))
    )
    for name, body, size in _chunks(file, dialect, place, stop):
        first = read_at(file, body - dialect.head, 12)
        if re.match(SIGNATURE, first, re.DOTALL):
            return body - dialect.head
        is_sure |= bool(re.match(_TRAILERS + b"|" + _TAGS, first))
        if not re.fullmatch(rb"[ -~]{4}", name):
            break
        is_sure |= 0 <= stop - body - size < dialect.head
    return stop if is_sure else None


def _restated(header: bytes, frame_bytes: int, size: int) -> bytes:
    """The header, as it would be before `size` bytes of sound."""
    kind = header[:4]
    dialect = _DIALECTS[kind]
    new = bytearray(header.replace(b"BW64", b"RF64", kind == b"BW64"))  # the name that libsndfile knows

    def put(layout: str, place: int, value: int) -> None:
        if 0 <= place <= len(new) - struct.calcsize(layout):
            struct.pack_into(layout, new, place, min(value, 256 ** struct.calcsize(layout) - 1))

    if kind == b".snd":
        put(">I", 8, size)
        return bytes(new)
    for name, body, _ in chunks(BytesIO(header), 0, len(header)):
        if name == b"ds64":
            put("<Q", body, len(header) + size - 8)
            put("<Q", body + 8, size)
        elif name == b"COMM":
            put(">I", body + 2, size // frame_bytes)
        elif name == dialect.sound:
            stated = len(header) - body + size + dialect.head * dialect.counts_head
            put(dialect.size, body - dialect.head + dialect.name_bytes, stated)
    if kind != b"caff":
        put(dialect.size, dialect.name_bytes, len(header) + size - dialect.head * (not dialect.counts_head))
    return bytes(new)
