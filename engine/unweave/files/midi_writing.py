"""Voices as a standard MIDI file."""

from collections.abc import Sequence
from pathlib import Path, PurePath

import numpy as np

from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import PitchTrack, Tempo
from unweave.files.midi import BEND_SEMITONES, DRUM_CHANNEL, FULL_BEND, USUAL_TEMPO
from unweave.files.names import readable

_TICKS_PER_BEAT = 960
_TEMPO_RANGE = (4, 750)  # beats a minute: MIDI holds no slower one, nor the ticks of a six-hour rest at a faster one
_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


def write_midi(path: Path, track: PitchTrack, start: float) -> None:
    """A track for each voice. The first holds the tempo too, and a pitch bend holds the tuning."""
    import mido

    midi = mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT)
    changes = _tempo_map(track.tempos or [(0.0, USUAL_TEMPO)])
    seconds, ticks, microseconds = np.array(changes).T
    times = start + np.reshape([(note.start, note.end) for note in track.notes], (-1, 2))
    latest = np.searchsorted(seconds, times, "right") - 1
    spans = np.round(ticks[latest] + (times - seconds[latest]) * 1e6 * _TICKS_PER_BEAT / microseconds[latest])
    keys = np.round(hertz_to_midi([note.hertz for note in track.notes]) - track.tuning / 100).clip(0, 127)
    rows = np.c_[spans, keys, [note.velocity for note in track.notes]].astype(int)
    voices = np.array([note.voice for note in track.notes])
    # mido writes text as Latin-1, and sequencers read it as UTF-8.
    title = readable(PurePath(track.name).stem).encode(errors="replace").decode("latin-1")
    for voice in range(track.count):
        channel = _CHANNELS[voice % len(_CHANNELS)]
        messages = midi.add_track(f"{title}, voice {voice + 1}".removeprefix(", "))
        if track.tuning:
            bend = round(track.tuning / 100 / BEND_SEMITONES * FULL_BEND)
            messages.append(mido.Message("pitchwheel", channel=channel, pitch=bend))
        events = _presses(rows[voices == voice].tolist())
        events += [(tick, -1, tempo) for _, tick, tempo in changes if voice == 0]
        now = 0
        for tick, velocity, value in sorted(events, key=lambda event: event[:2]):
            if velocity < 0:
                messages.append(mido.MetaMessage("set_tempo", tempo=value, time=tick - now))
            else:
                kind = "note_on" if velocity else "note_off"
                messages.append(mido.Message(kind, channel=channel, note=value, velocity=velocity, time=tick - now))
            now = tick
    midi.save(path)


def _tempo_map(tempos: Sequence[Tempo]) -> list[tuple[float, int, int]]:
    """Each change's seconds, tick and microseconds a beat. The seconds are its tick's, so rounding never adds up."""
    changes: list[tuple[float, int, int]] = []
    seconds = 0.0
    tick = 0
    tick_seconds = 1.0
    for moment, tempo in tempos:
        ticks = max(round((moment - seconds) / tick_seconds), 0)
        tick += ticks
        seconds += ticks * tick_seconds
        microseconds = round(60e6 / min(max(tempo, _TEMPO_RANGE[0]), _TEMPO_RANGE[1]))
        tick_seconds = microseconds / 1e6 / _TICKS_PER_BEAT
        changes.append((seconds, tick, microseconds))
    return changes


def _presses(notes: list[list[int]]) -> list[tuple[int, int, int]]:
    """(tick, velocity, key), where velocity 0 lets go, from rows of first tick, last tick, key and velocity."""
    events = []
    again: dict[int, int] = {}  # when each key is next struck: a later note-off would end that note too
    for on, off, key, velocity in reversed(notes):
        events += [(on, velocity, key), (max(min(off, again.get(key, off)), on + 1), 0, key)]
        again[key] = on
    return events
