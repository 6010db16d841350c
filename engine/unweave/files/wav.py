"""WAV headers. libsndfile's cannot be given a speaker mask or a place on the timeline."""

import struct

from unweave.files.ambisonics import AMBIX_NOTE, B_FORMAT
from unweave.files.placement import EXTENSIBLE, TIME_IN_BEXT

_INTEGERS, _FLOATS = 1, 3
_SUBFORMAT = bytes.fromhex("000000001000800000aa00389b71")
_BEXT_BYTES = 602  # of a Broadcast WAV chunk with no history
_LARGEST = 0xFFFFFFFF  # that a 32-bit size can say


def wav_header(
    frames: int, channels: int, rate: int, width: int, mask: int = 0, timeline: int = 0, ambisonics: str = ""
) -> bytes:
    """For samples of `width` bytes: 4 are floats, 2 integers. Past 4 GiB it is RF64's."""
    coding = _FLOATS if width == 4 else _INTEGERS
    size = frames * channels * width
    layout = struct.pack("<HIIHH", channels, rate, rate * channels * width, channels * width, 8 * width)
    if mask or ambisonics:
        subformat = B_FORMAT if ambisonics == "fuma" else _SUBFORMAT
        form = struct.pack("<H", EXTENSIBLE) + layout + struct.pack("<HHIH", 22, 8 * width, mask, coding) + subformat
    else:
        form = struct.pack("<H", coding) + layout + bytes(2 * (coding == _FLOATS))
    body = _chunk(b"fmt ", form)
    if coding == _FLOATS:
        body += _chunk(b"fact", struct.pack("<I", min(frames, _LARGEST)))
    if ambisonics == "ambix":
        body += _chunk(b"iXML", AMBIX_NOTE)
    if timeline:
        body += _chunk(b"bext", (bytes(TIME_IN_BEXT) + struct.pack("<QH", timeline, 1)).ljust(_BEXT_BYTES, b"\0"))
    if (total := len(body) + 12 + size) < _LARGEST:
        return struct.pack("<4sI4s", b"RIFF", total, b"WAVE") + body + struct.pack("<4sI", b"data", size)
    body = _chunk(b"ds64", struct.pack("<3QI", total + 36, size, frames, 0)) + body
    return struct.pack("<4sI4s", b"RF64", _LARGEST, b"WAVE") + body + struct.pack("<4sI", b"data", _LARGEST)


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body + bytes(len(body) % 2)
