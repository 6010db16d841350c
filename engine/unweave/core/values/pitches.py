"""Pitches: in frames, as notes, and as voices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray

FRAME_SECONDS = 0.01  # frame k is centred on k times this
Tempo = tuple[float, float]  # from these seconds on, so many beats a minute


def frame_count(seconds: float) -> int:
    return int(seconds / FRAME_SECONDS) + 1


@dataclass(frozen=True, eq=False)
class FramePitches:
    """What an estimator finds. Columns mean nothing yet."""

    hertz: FloatArray  # (frames, places), 0 where a place is empty
    strengths: FloatArray  # the same shape, 0 to 1


@dataclass(frozen=True)
class Note:
    """A note from `start` to `end` seconds.

    `hertz` is its typical pitch, and `curve` its pitch every 10 ms, or empty if it is steady.
    `voice` counts from 0. `strength`, from 0 to 1, is how clearly it shows, and `velocity` how hard it is played, as
    in MIDI.
    """

    start: float
    end: float
    hertz: float
    voice: int = 0
    strength: float = 1.0
    curve: tuple[float, ...] = ()
    velocity: int = 80

    def frames(self) -> tuple[slice, FloatArray]:
        """The frames that it covers, and its pitch in each."""
        first = round(self.start / FRAME_SECONDS)
        count = len(self.curve) or max(round(self.end / FRAME_SECONDS) - first, 1)
        return slice(first, first + count), np.array(self.curve) if self.curve else np.full(count, self.hertz)


@dataclass(frozen=True, eq=False)
class Score:
    """The notes of a MIDI file or a table. `warnings` say what else it held."""

    notes: Sequence[Note]
    name: str
    tempos: tuple[Tempo, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class PitchTrack:
    """The voices of a recording, from the lowest to the highest.

    Attributes
    ----------
    notes : tuple of Note
        In order of their start.
    count : int
        The number of voices.
    hertz : array, shape (frames, count)
        Each voice's pitch at `times`, 0 where it is silent. Of a chord it holds the highest note.
    warnings : tuple of str
        What was left out of a file, which option had no effect, and another tuning.
    name : str
        That of the recording or file.
    tuning : int
        The cents, from -50 to 50, by which the piece lies above A = 440 Hz. It is 0 if they are under 15, or unclear.
    tempos : tuple of (seconds, beats a minute)
        A MIDI file's own, or else the one that was found. It is empty if the notes have no pulse.
    """

    notes: tuple[Note, ...]
    count: int
    hertz: FloatArray
    estimator: str
    streamer: str
    warnings: tuple[str, ...] = ()
    name: str = ""
    tuning: int = 0
    tempos: tuple[Tempo, ...] = ()

    @property
    def times(self) -> FloatArray:
        return FRAME_SECONDS * np.arange(len(self.hertz))


def voice_table(notes: Sequence[Note], count: int, seconds: float) -> FloatArray:
    """Hertz (frames, count). Where notes of one voice overlap, the later one counts; of a chord, the highest."""
    table = np.zeros((frame_count(seconds), count))
    for note in sorted(notes, key=lambda note: (note.start, note.hertz)):
        span, hertz = note.frames()
        table[span, note.voice] = hertz[: len(table[span])]
    return table
