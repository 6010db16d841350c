"""Notes as arrays, for the streamers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.notes import hertz_to_midi
from unweave.core.values.pitches import Note

SLACK_SECONDS = 0.04  # at each end of a note, that may overlap another: a played note rings into the next


@dataclass(frozen=True, eq=False)
class Events:
    """Szeto and Wong's word for notes. Each array is (notes,). Two notes overlap only if their cores do."""

    starts: FloatArray  # seconds
    ends: FloatArray
    lengths: FloatArray  # never zero
    pitches: FloatArray  # MIDI numbers
    core_starts: FloatArray
    core_ends: FloatArray

    @classmethod
    def of(cls, notes: Sequence[Note]) -> "Events":
        starts, ends, hertz = np.array([(note.start, note.end, note.hertz) for note in notes], float).T
        ends = np.maximum(ends, starts + 1e-6)
        lengths = ends - starts
        slack = np.minimum(SLACK_SECONDS, lengths / 4)
        return cls(starts, ends, lengths, hertz_to_midi(hertz), starts + slack, ends - slack)


def by_onset(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: (note.start, note.hertz))


def with_voices(notes: Sequence[Note], voices: Iterable[int]) -> list[Note]:
    return [replace(note, voice=int(voice)) for note, voice in zip(notes, voices, strict=True)]
