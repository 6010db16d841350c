import struct

import numpy as np
import pytest

from unweave import FileError
from unweave.core.values.notes import hertz_to_midi
from unweave.files.midi import read_midi

END = "00 FF 2F 00"
C_THEN_D = "00 90 3C 64  60 3C 00  00 3E 32  60 3E 00"  # a beat each, under running status
BOTH = [(0, 0.5, 60), (0.5, 1, 62)]


def chunk(mark, body):
    return mark + struct.pack(">I", len(body)) + body


def midi(*tracks, kind=1, division=96, between=b""):
    header = chunk(b"MThd", struct.pack(">HHh", kind, len(tracks), division))
    return header + between + b"".join(chunk(b"MTrk", bytes.fromhex(track)) for track in tracks)


def notes(data):
    return sorted(
        (round(n.start, 3), round(n.end, 3), round(float(hertz_to_midi(n.hertz)))) for n in read_midi(data, "a").notes
    )


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (midi(C_THEN_D + END), BOTH),
        (midi(C_THEN_D), BOTH),
        (midi("00 FF 60 02 01 02  00 FF 59 02 20 09  00 F0 03 7E 01 F7  00 F8 " + C_THEN_D + END), BOTH),
        (midi("00 90 3C 64  30 FF 01 01 41  30 3C 00" + END), BOTH[:1]),
        (midi(C_THEN_D + END, between=chunk(b"XFIH", b"abc")) + bytes(11), BOTH),
        (b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + midi(C_THEN_D + END), BOTH),
        (midi("00 90 3C 64  60 3E 32  60 3E 00" + END), [(0, 1, 60), (0.5, 1, 62)]),
        (midi("00 90 3C 64  60 3C 64  60 3C 00" + END), [(0, 0.5, 60), (0.5, 1, 60)]),
        (midi(C_THEN_D + END, "00 FF 51 03 0F 42 40 00 90 40 64 60 40 00", kind=2), [*BOTH, (1, 2, 64)]),
        (midi(C_THEN_D + END, division=-24 * 256 + 8), BOTH),
    ],
)
def test_what_programs_write_is_read(data, expected):
    assert notes(data) == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"hello", "not a MIDI file"),
        (midi(C_THEN_D + END)[:-6], "cut short"),
        (midi(C_THEN_D + END, C_THEN_D + END)[:39], "1 of its 2 tracks"),
        (midi("00 3C 64"), "track 1 has a broken event"),
        (midi(C_THEN_D, division=0), "damaged header"),
        (midi("00 99 24 64 60 24 00"), "only drums"),
    ],
)
def test_what_cannot_be_read_says_why(data, cause):
    with pytest.raises(FileError, match=cause):
        read_midi(data, "a")


def test_no_damage_gives_another_error():
    rng, whole, refused = np.random.default_rng(0), midi(C_THEN_D + END, "00 FF 51 03 07 A1 20" + C_THEN_D), 0
    for _ in range(500):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=2)] = rng.integers(256, size=2)
        try:
            assert all(note.start <= note.end for note in read_midi(data.tobytes(), "a").notes)
        except FileError:
            refused += 1
    assert 0 < refused < 500
