"""How far a piece is tuned from A = 440 Hz."""

from collections.abc import Sequence

import numpy as np

from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import Note

_IN_TUNE_CENTS = 15  # players, and a piano's stretched octaves, stray this far from their own tuning
_AGREEMENT = 0.4  # the least length of the notes' mean phasor; speech keeps to no scale, and gives less
_LONG_SECONDS = 1.0  # a longer note tells no more


def tuning_cents(notes: Sequence[Note]) -> int:
    """The circular mean of the notes' distances from their keys, from -50 to 50; or 0, if it is slight or unclear."""
    weights = np.array([min(note.end - note.start, _LONG_SECONDS) * note.strength + 1e-9 for note in notes])
    mean = weights @ np.exp(2j * np.pi * hertz_to_midi([note.hertz for note in notes])) / weights.sum()
    cents = round(100 * np.angle(mean) / (2 * np.pi))
    return cents if abs(mean) > _AGREEMENT and abs(cents) >= _IN_TUNE_CENTS else 0


def tuning_warning(cents: int) -> str:
    hertz = 440 * 2 ** (cents / 1200)
    return (
        f"The tuning is {abs(cents)} cents {'sharp' if cents > 0 else 'flat'} (A = {hertz:.0f} Hz). "
        "The notes' names and MIDI keys allow for that."
    )
