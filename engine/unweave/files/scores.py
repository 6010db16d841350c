"""Notes in and out: MIDI and CSV."""

import csv
from collections.abc import Iterable
from math import isfinite
from pathlib import Path

import numpy as np

from unweave.core.errors import FileError
from unweave.core.values.notes import note_name
from unweave.core.values.pitches import Note, PitchTrack
from unweave.files.midi import is_midi, read_midi, write_midi
from unweave.files.staging import staged_folder

_LONGEST_SECONDS = 6 * 3600


def write_track(folder: Path, track: PitchTrack, *, start: float = 0.0, inputs: Iterable[Path] = ()) -> None:
    """pitches.csv, notes.csv and voices.mid, with `start` seconds added to every time."""
    with staged_folder(folder, inputs=inputs) as scratch:
        header = ",".join(["time", *(f"voice {voice + 1}" for voice in range(track.count))])
        np.savetxt(
            scratch / "pitches.csv", np.c_[start + track.times, track.hertz], "%.3f", ",", header=header, comments=""
        )
        with (scratch / "notes.csv").open("w", newline="", encoding="utf-8") as file:
            rows = csv.writer(file)
            rows.writerow(["start", "end", "hertz", "name", "voice", "strength", "velocity"])
            for note in track.notes:
                times = f"{start + note.start:.4f}", f"{start + note.end:.4f}"
                rows.writerow(
                    [
                        *times,
                        f"{note.hertz:.2f}",
                        note_name(note.hertz),
                        note.voice + 1,
                        f"{note.strength:.2f}",
                        note.velocity,
                    ]
                )
        write_midi(scratch / "voices.mid", track, start)


def is_score(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_midi(file.read(12)) or path.suffix.lower() in (".csv", ".tsv", ".txt", ".mid", ".midi")


def read_notes(path: Path) -> list[Note]:
    """From MIDI, where a note's voice is its track, or from a table with the columns start, end and hertz."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    holds_midi = is_midi(data) or path.suffix.lower() in (".mid", ".midi")
    notes = read_midi(data, path.name) if holds_midi else _read_table(data, path.name)
    if not notes:
        raise FileError(f"{path.name} holds no notes. Choose another file.")
    if max(note.end for note in notes) > _LONGEST_SECONDS:
        raise FileError(f"{path.name} lasts over six hours. Check that its times are in seconds.")
    return notes


def _read_table(data: bytes, name: str) -> list[Note]:
    """Spreadsheets add byte-order marks, titles, empty rows, semicolons and decimal commas; all are taken."""
    wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    lines = data.decode("utf-16" if wide else "utf-8-sig", errors="replace").replace("\0", "").splitlines()
    wanted = ("start", "end", "hertz")
    first = next((k for k, line in enumerate(lines) if all(word in line.lower() for word in wanted)), 0)
    delimiter = max(",;\t|", key=lines[first].count) if lines else ","
    rows = [
        [cell.strip() for cell in row] for row in csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    ]
    header = [cell.lower() for cell in rows[0]] if rows else []
    if not set(wanted) <= set(header):
        raise FileError(f"{name} is no table of notes. It needs a header with the columns start, end and hertz.")
    notes = []
    for number, row in enumerate(rows[1:], first + 2):
        if not any(row) or row[0].startswith("# ") or row == rows[0]:
            continue
        try:
            start, end, hertz = (float(row[header.index(word)].replace(",", ".")) for word in wanted)
            if any(row[len(header) :]) or not (isfinite(end) and 0 <= start <= end and 8 <= hertz <= 20_000):
                raise ValueError
        except (ValueError, IndexError):
            raise FileError(
                f"{name}, line {number}: {delimiter.join(row)!r} is not a note. "
                "Give start and end in seconds, in that order, and a pitch in hertz."
            ) from None
        notes.append(Note(start, end, hertz))
    return notes
