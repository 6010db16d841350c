"""Notes in and out: MIDI and CSV."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from unweave.core.errors import FileError
from unweave.core.values.notes import note_name
from unweave.core.values.pitches import Note, PitchTrack, Score
from unweave.files.midi import is_midi, read_midi
from unweave.files.midi_writing import write_midi
from unweave.files.note_table import read_table
from unweave.files.score_limits import MOST, check_count, check_notes
from unweave.files.staging import staged_folder


def write_track(folder: Path, track: PitchTrack, *, start: float = 0.0, inputs: Iterable[Path] = ()) -> None:
    """pitches.csv, notes.csv and voices.mid, with `start` seconds added to every time."""
    with staged_folder(folder, inputs=inputs) as scratch:
        _write_pitches(scratch / "pitches.csv", track, start)
        _write_notes(scratch / "notes.csv", track, start)
        write_midi(scratch / "voices.mid", track, start)


def _write_pitches(path: Path, track: PitchTrack, start: float) -> None:
    changes = np.r_[True, (track.hertz[1:] != track.hertz[:-1]).any(1)]
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(["time", *(f"voice {voice + 1}" for voice in range(track.count))]) + "\n")
        for frame, seconds in enumerate((start + track.times).tolist()):
            if changes[frame]:  # most of a score's rows are as the one before
                cells = (",%.3f" * track.count) % tuple(track.hertz[frame].tolist())
            file.write(f"{seconds:.3f}{cells}\n")


def _write_notes(path: Path, track: PitchTrack, start: float) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["start", "end", "hertz", "name", "voice", "strength", "velocity"])
        for note in track.notes:
            times = f"{start + note.start:.4f}", f"{start + note.end:.4f}"
            name = note_name(note.hertz, track.tuning)
            rows.writerow([*times, f"{note.hertz:.2f}", name, note.voice + 1, f"{note.strength:.2f}", note.velocity])


def is_score(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_midi(file.read(12)) or path.suffix.lower() in (".csv", ".tsv", ".txt", ".mid", ".midi")


def read_score(path: Path) -> Score:
    """From MIDI, where a note's voice is its track, or from a table with the columns start, end and hertz."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST["bytes"] + 1)
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    check_count(path.name, "bytes", len(data))
    holds_midi = is_midi(data) or path.suffix.lower() in (".mid", ".midi")
    score = read_midi(data, path.name) if holds_midi else read_table(data, path.name)
    check_notes(path.name, score.notes)
    return score


def read_notes(path: Path) -> Sequence[Note]:
    return read_score(path).notes
