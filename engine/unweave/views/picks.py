"""What a user can point at in a plot, and which modes that includes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.notes import note_name
from unweave.core.pitches import Note
from unweave.views.modes import ModeView
from unweave.views.projection import Projection, hemisphere


@dataclass(frozen=True, eq=False)
class ModePick:
    modes: ModeView
    chosen: BoolArray

    def __str__(self) -> str:
        hertz = self.modes.hertz[self.chosen]
        return f"Mode at {hertz[0]:.1f} Hz" if len(hertz) == 1 else f"{len(hertz)} modes"

    def includes(self, modes: ModeView) -> BoolArray:
        return np.isin(modes.poles, self.modes.poles[self.chosen])


@dataclass(frozen=True)
class BoxPick:
    start: float
    end: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:.0f} to {self.high:.0f} Hz" if self.low else f"{self.start:.1f} to {self.end:.1f} s"

    def covers(self, seconds: FloatArray, hertz: FloatArray) -> BoolArray:
        return (self.start <= seconds) & (seconds <= self.end) & (self.low <= hertz) & (hertz <= self.high)

    def includes(self, modes: ModeView) -> BoolArray:
        return self.covers(modes.seconds, modes.hertz)


@dataclass(frozen=True)
class DirectionPick:
    """Within `radius` of `centre`: degrees between a pair of channels, or a disc on the hemisphere."""

    projection: Projection
    centre: tuple[float, ...]
    radius: float

    def __str__(self) -> str:
        middle = self.centre[0]
        return f"{middle - self.radius:z.0f}° to {middle + self.radius:z.0f}°" if self.projection.pair else "Directions"

    def covers(self, directions: FloatArray) -> BoolArray:
        if self.projection.pair:
            return abs(self.projection.angles(directions) - self.centre[0]) <= self.radius
        return np.linalg.norm(hemisphere(directions) - self.centre, axis=1) <= self.radius

    def includes(self, modes: ModeView) -> BoolArray:
        return self.covers(modes.directions)


@dataclass(frozen=True)
class NotePick:
    note: Note
    origin: float  # the time that the note's times count from

    def __str__(self) -> str:
        return f"Note {note_name(self.note.hertz)}"

    def among(self, notes: Iterable[Note], origin: float) -> "NotePick | None":
        """The same note in another result, where it may have another voice or slightly other bounds."""
        middle = self.origin + (self.note.start + self.note.end) / 2 - origin
        same = (n for n in notes if n.start <= middle <= n.end and abs(np.log2(n.hertz / self.note.hertz)) < 1 / 24)
        note = min(same, key=lambda note: note != self.note, default=None)
        return NotePick(note, origin) if note else None

    def covers(self, seconds: FloatArray, hertz: FloatArray) -> BoolArray:
        note = self.note
        harmonics = note.hertz * np.maximum(np.round(hertz / note.hertz), 1)
        on_comb = abs(hertz - harmonics) < np.minimum(12 + 0.015 * harmonics, note.hertz / 3)
        return on_comb & (note.start <= seconds - self.origin) & (seconds - self.origin <= note.end)

    def includes(self, modes: ModeView) -> BoolArray:
        return self.covers(modes.seconds, modes.hertz)


Pick = ModePick | BoxPick | DirectionPick | NotePick
