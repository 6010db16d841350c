"""What a user can point at in a plot, and which modes that includes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.values.notes import note_name
from unweave.core.values.pitches import Note
from unweave.core.values.shapes import Trace, on_comb, within_shapes
from unweave.views.modes import ModeView
from unweave.views.projection import Projection, hemisphere
from unweave.views.strikes import StrikeView

_BAND_HERTZ = 25.0  # on either side of a strike's mode: its width in a spectrogram
_BAND_SHARE = 0.03  # of its frequency, where that is more: about a pixel of a logarithmic axis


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
class PatchPick:
    """A box of time and frequency or, if it has outlines or combs, what lies in those. The fields are a `Gift`'s."""

    start: float
    end: float
    low: float
    high: float
    outlines: tuple[Trace, ...] = ()
    combs: tuple[Trace, ...] = ()
    lane: int | None = None  # the number of the lane in which it was drawn; None for the mix

    @classmethod
    def of(cls, outlines: tuple[Trace, ...], combs: tuple[Trace, ...], top: float, lane: int | None) -> "PatchPick":
        """Combs reach up to `top` hertz."""
        seconds, hertz = np.concatenate([*outlines, *combs]).T.tolist()
        low, high = (0.0, top) if combs else (min(hertz), max(hertz))
        return cls(min(seconds), max(seconds), low, high, outlines, combs, lane)

    def __str__(self) -> str:
        where = "" if self.lane is None else f" of source {self.lane}" if self.lane else " of the residual"
        if len(self.combs) == 1 and not self.outlines:
            return f"Harmonics of {np.median([hertz for _, hertz in self.combs[0]]):.0f} Hz{where}"
        bounds = f"{self.low:.0f} to {self.high:.0f} Hz" if self.low else f"{self.start:.1f} to {self.end:.1f} s"
        return bounds + where

    def joined(self, other: "PatchPick") -> "PatchPick":
        top = max(self.high, other.high)
        return PatchPick.of(self.polygons + other.polygons, self.combs + other.combs, top, self.lane)

    @property
    def polygons(self) -> tuple[Trace, ...]:
        """Its outlines; a plain box has one too."""
        box = (self.start, self.low), (self.end, self.low), (self.end, self.high), (self.start, self.high)
        return self.outlines if self.outlines or self.combs else (box,)

    def covers(self, seconds: FloatArray, hertz: FloatArray) -> BoolArray:
        in_box = (self.start <= seconds) & (seconds <= self.end) & (self.low <= hertz) & (hertz <= self.high)
        if self.outlines or self.combs:
            return in_box & within_shapes(self.outlines, self.combs, seconds, hertz)
        return in_box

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
    tuning: int = field(default=0, compare=False)  # cents, for its name

    def __str__(self) -> str:
        return f"Note {note_name(self.note.hertz, self.tuning)}"

    def among(self, notes: Iterable[Note], origin: float) -> "NotePick | None":
        """The same note in another result, where it may have another voice or slightly other bounds."""
        middle = self.origin + (self.note.start + self.note.end) / 2 - origin
        same = (n for n in notes if n.start <= middle <= n.end and abs(np.log2(n.hertz / self.note.hertz)) < 1 / 24)
        note = min(same, key=lambda note: note != self.note, default=None)
        return NotePick(note, origin, self.tuning) if note else None

    def covers(self, seconds: FloatArray, hertz: FloatArray) -> BoolArray:
        note = self.note
        return on_comb(note.hertz, hertz) & (note.start <= seconds - self.origin) & (seconds - self.origin <= note.end)

    def includes(self, modes: ModeView) -> BoolArray:
        return self.covers(modes.seconds, modes.hertz)


@dataclass(frozen=True)
class RingPick:
    """Modes of a strike, by their numbers."""

    shown: StrikeView
    numbers: frozenset[int]

    def __str__(self) -> str:
        hertz = [mode.hertz for mode in self.shown.modes if mode.number in self.numbers]
        return f"Mode at {hertz[0]:.1f} Hz" if len(hertz) == 1 else f"{len(hertz)} modes"

    def boxes(self) -> list[PatchPick]:
        """Where each rings in the recording."""
        onset = self.shown.onset
        boxes = []
        for mode in (self.shown.measured[number] for number in sorted(self.numbers)):
            reach = max(_BAND_HERTZ, _BAND_SHARE * mode.hertz)
            end = min(self.shown.end, onset + mode.t60)
            boxes.append(PatchPick(onset, end, max(mode.hertz - reach, 0.0), mode.hertz + reach))
        return boxes

    def covers(self, seconds: FloatArray, hertz: FloatArray) -> BoolArray:
        return reduce(np.logical_or, (box.covers(seconds, hertz) for box in self.boxes()))

    def includes(self, modes: ModeView) -> BoolArray:
        return self.covers(modes.seconds, modes.hertz)


Pick = ModePick | PatchPick | DirectionPick | NotePick | RingPick
