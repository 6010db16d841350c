"""Standard MIDI files. They are read by our own parser, since mido refuses much of what programs write."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unweave.core.errors import FileError
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.core.values.pitches import Note, PitchTrack

_TICKS_PER_SECOND = 960  # 480 a beat, at MIDI's default of 120 beats a minute
_DRUM_CHANNEL = 9
_TEMPO, _END = 0x51, 0x2F


class _Event(NamedTuple):
    tick: int
    track: int
    status: int  # that of a channel's message, or the type of a meta event
    data: bytes


def is_midi(head: bytes) -> bool:
    return head.startswith(b"MThd") or (head[:4], head[8:12]) == (b"RIFF", b"RMID")


def write_midi(path: Path, track: PitchTrack, start: float) -> None:
    import mido

    midi = mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND // 2)
    channels = [channel for channel in range(16) if channel != _DRUM_CHANNEL]
    for voice in range(track.count):
        events = []
        now = 0
        messages = midi.add_track(f"voice {voice + 1}")
        again: dict[int, int] = {}  # when each key is next struck: a later note-off would end that note too
        for note in reversed([note for note in track.notes if note.voice == voice]):
            key = int(np.clip(np.round(hertz_to_midi(note.hertz)), 0, 127))
            on, off = (round((start + seconds) * _TICKS_PER_SECOND) for seconds in (note.start, note.end))
            events += [(on, note.velocity, key), (max(min(off, again.get(key, off)), on + 1), 0, key)]
            again[key] = on
        for tick, velocity, key in sorted(events):
            kind = "note_on" if velocity else "note_off"
            channel = channels[voice % len(channels)]
            messages.append(mido.Message(kind, channel=channel, note=key, velocity=velocity, time=tick - now))
            now = tick
    midi.save(path)


def read_midi(data: bytes, name: str) -> list[Note]:
    """A note's voice is its track. The tracks of format 2 are pieces of their own, and follow each other."""
    data = data[max(data.find(b"MThd", 0, 256), 0) :]  # RIFF and MacBinary put a header of their own first
    if not data.startswith(b"MThd"):
        raise FileError(f"{name} is not a MIDI file: it does not begin with MThd. Export it as a standard MIDI file.")
    (_, header), *chunks = _chunks(data, name)
    kind, promised, division = struct.unpack(">HHh", header[:6].ljust(6, b"\0"))
    bodies = [body for mark, body in chunks if mark == b"MTrk"]
    if kind > 2 or not division & (0xFF if division < 0 else 0x7FFF):
        raise FileError(f"{name} has a damaged header: format {kind}, {division} ticks a beat. Export it again.")
    if len(bodies) < promised:
        raise FileError(f"{name} is cut short: it holds {len(bodies)} of its {promised} tracks. Export it again.")
    tracks = [list(_events(body, number, name)) for number, body in enumerate(bodies)]
    notes = []
    start = 0.0
    for piece in tracks if kind == 2 else [[event for track in tracks for event in track]]:
        found, start = _play(sorted(piece, key=lambda event: event.tick), division, start)
        notes += found
    if not notes and any(event.status == 0x90 + _DRUM_CHANNEL for track in tracks for event in track):
        raise FileError(f"{name} holds only drums, which have no pitch. Choose another file.")
    return notes


def _chunks(data: bytes, name: str) -> Iterator[tuple[bytes, bytes]]:
    """Padding after the last is let be."""
    place = 0
    while place == 0 or place + 8 <= len(data):
        mark = data[place : place + 4]
        size = int.from_bytes(data[place + 4 : place + 8])
        body = data[place + 8 : place + 8 + size]
        place = place + 8 + size
        if mark in (b"MThd", b"MTrk") and place > len(data) and not body.endswith(bytes([0xFF, _END, 0])):
            raise FileError(f"{name} is cut short: {place - len(data)} bytes of it are missing. Export it again.")
        yield mark, body


def _events(body: bytes, track: int, name: str) -> Iterator[_Event]:
    place = tick = running = 0

    def number() -> int:
        nonlocal place
        value = 0
        while True:
            byte = body[place]
            place = place + 1
            value = (value << 7 | byte & 0x7F) & 0xFFFFFFFF
            if byte < 0x80:
                return value

    try:
        while place < len(body):
            tick += number()
            status, place = (body[place], place + 1) if body[place] >= 0x80 else (running, place)
            if status == 0xFF:
                status = body[place] & 0x7F
                place = place + 1
                length = number()
            elif status >= 0xF0:
                length = number() if status in (0xF0, 0xF7) else {0xF1: 1, 0xF2: 2, 0xF3: 1}.get(status, 0)
            elif status:
                running = status
                length = 1 if 0xC0 <= status < 0xE0 else 2
            else:
                raise IndexError
            if (place := place + length) > len(body):
                raise IndexError
            if status == _END:
                break
            yield _Event(tick, track, status, body[place - length : place])
    except IndexError:
        raise FileError(
            f"{name} is damaged: track {track + 1} has a broken event at byte {place}. Export it again."
        ) from None
    yield _Event(tick, track, _END, b"")


def _play(events: list[_Event], division: int, seconds: float) -> tuple[list[Note], float]:
    """The notes, and when the last event is. One never let go ends where it is next struck, or with its track."""
    step = 0.5 / division if division > 0 else 1 / ({29: 29.97}.get(rate := -(division >> 8), rate) * (division & 0xFF))
    presses: dict[tuple[int, int, int], list[tuple[float, int]]] = defaultdict(list)
    last_tick = 0
    ends = dict[int, float]()
    for tick, track, status, data in events:
        seconds = seconds + step * (tick - last_tick)
        last_tick = tick
        ends[track] = seconds
        if status == _TEMPO and division > 0 and int.from_bytes(data[:3]):
            step = int.from_bytes(data[:3]) / 1e6 / division
        elif 0x80 <= status < 0xA0 and status & 0xF != _DRUM_CHANNEL:
            presses[track, status & 0xF, min(data[0], 127)].append((seconds, min(data[1], 127) * (status >= 0x90)))
    notes = []
    for (track, _, key), changes in presses.items():
        for start, end, velocity in _paired(changes, ends[track]):
            notes.append(Note(start, end, float(midi_to_hertz(key)), track, velocity / 127, velocity=velocity))
    return sorted(notes, key=lambda note: (note.end, note.start)), seconds


def _paired(changes: list[tuple[float, int]], last: float) -> Iterator[tuple[float, float, int]]:
    """Start, end and velocity, from one key's (seconds, velocity), where 0 lets it go."""
    missing = sum(1 if velocity else -1 for _, velocity in changes)
    begun = list[tuple[float, int]]()
    for seconds, velocity in changes:
        if begun and (not velocity or missing > 0):
            start, struck = begun.pop(0)
            missing -= bool(velocity)
            yield start, seconds, struck
        if velocity:
            begun.append((seconds, velocity))
    yield from ((start, max(last, start + 0.1), struck) for start, struck in begun)
