"""Reading standard MIDI files, by our own parser, since mido refuses much of what programs write."""

import struct
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import FileError
from unweave.core.values.notes import midi_to_hertz
from unweave.core.values.pitches import Note, Score
from unweave.files.score_limits import MOST, check_count

DRUM_CHANNEL = 9
USUAL_TEMPO = 120.0  # beats a minute, until a file gives its own
FULL_BEND = 8192  # steps of the pitch wheel, to either side
BEND_SEMITONES = 2  # of a full bend, until a file gives its own
_NOTE_OFF, _NOTE_ON, _CONTROL, _BEND = 0x80, 0x90, 0xB0, 0xE0
_TEMPO, _END = 0x51, 0x2F  # meta events
_SEMITONES, _CENTS, _RESET = 6, 38, 121  # controllers: the first two give the chosen parameter's value
_PARAMETER = (98, 99, 100, 101)  # controllers that choose it: 100 and 101 are both 0 for the range of bends
_PEDALS = (64, 66)  # the controllers that hold notes on
_NUMBER_BYTES = 8  # at most, in a variable-length number; the standard allows 4
_STEADY_SEMITONES = 0.1  # a note that is bent by less while it sounds loses nothing
_UNUSED = {
    0x05: "lyrics",
    0x06: "markers",
    0x58: "time signatures",
    0x59: "key signatures",
    0xA0: "aftertouch",
    0xC0: "instruments",
    0xD0: "aftertouch",
    0xF0: "system messages",
}


class _Event(NamedTuple):
    tick: int
    track: int
    status: int  # that of a channel's message, or the type of a meta event
    data: bytes


def is_midi(head: bytes) -> bool:
    return head.startswith(b"MThd") or (head[:4], head[8:12]) == (b"RIFF", b"RMID")


def read_midi(data: bytes, name: str) -> Score:
    """A note's voice is its track. The tracks of format 2 are pieces of their own, and follow each other."""
    data = data[max(data.find(b"MThd", 0, 256), 0) :]  # RIFF and MacBinary put a header of their own first
    if not data.startswith(b"MThd"):
        raise FileError(f"{name} is not a MIDI file: it does not begin with MThd. Export it as a standard MIDI file.")
    chunks = _chunks(data, name)
    kind, promised, division = struct.unpack(">HHh", next(chunks)[1][:6].ljust(6, b"\0"))
    bodies = list(islice((body for mark, body in chunks if mark == b"MTrk"), MOST["tracks"] + 1))
    check_count(name, "tracks", len(bodies))
    if kind > 2 or not division & (0xFF if division < 0 else 0x7FFF):
        raise FileError(f"{name} has a damaged header: format {kind}, {division} ticks a beat. Export it again.")
    if len(bodies) < promised:
        raise FileError(f"{name} is cut short: it holds {len(bodies)} of its {promised} tracks. Export it again.")
    pieces: dict[int, list[_Event]] = defaultdict(list)
    struck = drums = 0
    for count, event in enumerate((e for track, body in enumerate(bodies) for e in _events(body, track, name)), 1):
        check_count(name, "events", count)
        pieces[event.track if kind == 2 else 0].append(event)
        if event.status & 0xF0 == _NOTE_ON and event.data[1]:
            struck += 1
            drums += event.status & 0xF == DRUM_CHANNEL
            check_count(name, "notes", struck - drums)
    if drums and drums == struck:
        raise FileError(f"{name} holds only drums, which have no pitch. Choose another file.")
    player = _Player(division)
    for events in pieces.values():
        player.play(sorted(events, key=lambda event: event.tick))
    warnings = [f"The drums of channel 10 have no pitch, and are left out: {drums} of {struck} notes."] * bool(drums)
    return Score(player.notes, name, tuple(player.tempos.items()), (*warnings, *player.warnings()))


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
        for _ in range(_NUMBER_BYTES):
            byte = body[place]
            place = place + 1
            value = (value << 7 | byte & 0x7F) & 0xFFFFFFFF
            if byte < 0x80:
                return value
        raise IndexError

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


class _Wheel:
    """A channel's pitch wheel."""

    def __init__(self) -> None:
        self.bends = [(-1.0, 0.0)]  # from these seconds on, so many semitones
        self._controls = {_SEMITONES: BEND_SEMITONES, _CENTS: 0}

    def turn(self, seconds: float, data: bytes) -> None:
        share = ((data[1] & 0x7F) << 7 | data[0] & 0x7F) / FULL_BEND - 1
        self.bends.append((seconds, share * (self._controls[_SEMITONES] + self._controls[_CENTS] / 100)))

    def control(self, seconds: float, number: int, value: int) -> bool:
        """Whether this controller bears on the wheel."""
        if number == _RESET:
            self.bends.append((seconds, 0.0))
        elif number in _PARAMETER:
            self._controls[number] = value
            if number < 100:  # a maker's own parameter is chosen instead
                self._controls.pop(100, None)
        elif number in (_SEMITONES, _CENTS) and self._controls.get(100) == self._controls.get(101) == 0:
            self._controls[number] = value
        else:
            return False
        return True

    def during(self, spans: FloatArray) -> FloatArray:
        """Semitones (notes, moments) at nine moments within each of (notes, 2) starts and ends."""
        times, semitones = np.array(self.bends).T
        moments = np.linspace(spans[:, 0], spans[:, 1], 11, axis=1)[:, 1:-1]
        return semitones[np.searchsorted(times, moments, "right") - 1]


class _Player:
    """Turns the events of one piece after another into notes, and keeps account of what notes cannot hold."""

    def __init__(self, division: int) -> None:
        self.notes: list[Note] = []
        self.tempos: dict[float, float] = {}  # from these seconds on, so many beats a minute
        self._division = division
        self._seconds = 0.0
        self._unused: set[str] = set()
        self._has_pedal = False
        self._gliding = 0  # notes
        self._unended = 0

    def play(self, events: list[_Event]) -> None:
        presses: dict[tuple[int, int, int], list[tuple[float, int]]] = defaultdict(list)
        wheels: dict[int, _Wheel] = defaultdict(_Wheel)
        ends = dict[int, float]()
        for seconds, (_, track, status, data) in self._timed(events):
            ends[track] = seconds
            kind, channel = (status & 0xF0, status & 0xF) if status >= _NOTE_OFF else (status, 0)
            if kind in _UNUSED:
                self._unused.add(_UNUSED[kind])
            elif channel == DRUM_CHANNEL:
                continue
            elif kind in (_NOTE_OFF, _NOTE_ON):
                presses[channel, track, min(data[0], 127)].append((seconds, min(data[1], 127) * (kind == _NOTE_ON)))
            elif kind == _BEND:
                wheels[channel].turn(seconds, data)
            elif kind == _CONTROL and data[0] in _PEDALS:
                self._has_pedal |= data[1] >= 64
            elif kind == _CONTROL and not wheels[channel].control(seconds, *data):
                self._unused.add("controllers")
        played = defaultdict(list)
        for (channel, track, key), changes in presses.items():
            self._unended += max(_excess_strikes(changes), 0)
            for start, end, velocity in _paired(changes, ends[track]):
                played[channel].append((start, end, key, track, velocity))
        notes = [note for channel, rows in played.items() for note in self._bent(np.array(rows), wheels[channel])]
        self.notes += sorted(notes, key=lambda note: (note.end, note.start))

    def warnings(self) -> Iterator[str]:
        if self._has_pedal:
            yield "The sustain pedal is left out: each note ends where its key is let go."
        if self._gliding:
            yield f"Pitch bends within a note are left out, and it keeps its median pitch. Notes: {self._gliding}."
        if self._unended:
            yield f"A note that is never let go ends at its next strike, or with its track. Notes: {self._unended}."
        if self._unused:
            yield f"Only the notes and the tempo are kept. These are left out: {', '.join(sorted(self._unused))}."

    def _timed(self, events: list[_Event]) -> Iterator[tuple[float, _Event]]:
        """A negative division is SMPTE time, in frames a second and ticks a frame, which no tempo changes."""
        if has_beats := self._division > 0:
            self.tempos[self._seconds] = USUAL_TEMPO
            step = 60 / USUAL_TEMPO / self._division
        else:
            frames = -(self._division >> 8)
            step = 1 / ({29: 29.97}.get(frames, frames) * (self._division & 0xFF))
        last_tick = 0
        for event in events:
            self._seconds += step * (event.tick - last_tick)
            last_tick = event.tick
            if event.status == _TEMPO and (microseconds := int.from_bytes(event.data[:3])):
                self.tempos.setdefault(0.0, USUAL_TEMPO)
                self.tempos[self._seconds] = 60e6 / microseconds
                step = microseconds / 1e6 / self._division if has_beats else step
            yield self._seconds, event

    def _bent(self, rows: FloatArray, wheel: _Wheel) -> Iterator[Note]:
        """From rows of start, end, key, track and velocity."""
        bends = wheel.during(rows[:, :2])
        self._gliding += int(np.count_nonzero(np.ptp(bends, axis=1) > _STEADY_SEMITONES))
        pitches = midi_to_hertz((rows[:, 2] + np.median(bends, axis=1)).clip(0, 127))
        for (start, end, _, track, velocity), hertz in zip(rows.tolist(), pitches.tolist(), strict=True):
            yield Note(start, end, hertz, int(track), velocity / 127, velocity=int(velocity))


def _excess_strikes(changes: list[tuple[float, int]]) -> int:
    return sum(1 if velocity else -1 for _, velocity in changes)


def _paired(changes: list[tuple[float, int]], last: float) -> Iterator[tuple[float, float, int]]:
    """Start, end and velocity, from one key's (seconds, velocity), where 0 lets it go."""
    missing = _excess_strikes(changes)
    begun = deque[tuple[float, int]]()
    for seconds, velocity in changes:
        if begun and (not velocity or missing > 0):
            start, struck = begun.popleft()
            missing -= bool(velocity)
            yield start, seconds, struck
        if velocity:
            begun.append((seconds, velocity))
    yield from ((start, max(last, start + 0.1), struck) for start, struck in begun)
