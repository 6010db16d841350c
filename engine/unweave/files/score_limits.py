"""How much a MIDI file or a table of notes may hold. Each limit lies above a whole symphony's needs."""

from collections.abc import Sequence

import numpy as np

from unweave.core.errors import FileError
from unweave.core.values.pitches import Note

MOST = {
    "bytes": 32_000_000,
    "notes": 200_000,
    "notes at once": 256,
    "tracks": 1000,
    "events": 2_000_000,
    "lines": 2_000_000,  # a spreadsheet may save all its 1,048,576 rows
    "characters in a line": 100_000,
}
_LONGEST_SECONDS = 6 * 3600
_AT_ONCE_SECONDS = 0.05  # a shorter note counts as this long, since the streamers compare all notes so close


def check_count(name: str, unit: str, count: int) -> None:
    if count > MOST[unit]:
        raise FileError(f"{name} has over {MOST[unit]:,} {unit}, which is the limit. Divide it, or thin it out.")


def check_notes(name: str, notes: Sequence[Note]) -> None:
    if not notes:
        raise FileError(f"{name} holds no notes. Choose another file.")
    starts, ends = np.array([(note.start, note.end) for note in notes]).T
    if ends.max() > _LONGEST_SECONDS:
        raise FileError(f"{name} lasts over six hours, which is the limit. Check that its times are in seconds.")
    ended = np.searchsorted(np.sort(np.maximum(ends, starts + _AT_ONCE_SECONDS)), np.sort(starts), "right")
    check_count(name, "notes at once", int((np.arange(1, len(notes) + 1) - ended).max()))
