"""What the user asked for: that which all methods share, and each family's own options. None means automatic.

Arguments, flags, reports and stored files name every setting on one level, so no two families may share a name.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

from unweave.core.records import INLINE, as_entries
from unweave.core.values.corrections import Gift, NoteEdit, Split, Turn
from unweave.core.values.shapes import Trace

QUALITIES = ("fast", "normal", "best")
AMPLITUDES = ("least-squares", "energy")  # the periodic paper's versions 2 and 1


@dataclass(frozen=True, kw_only=True)
class Options:
    @classmethod
    @cache
    def names(cls) -> tuple[str, ...]:
        return tuple(each.name for each in fields(cls))

    def since(self, origin: float) -> "Options":
        """The same for the part of the recording that begins at `origin` seconds."""
        return self


@dataclass(frozen=True, kw_only=True)
class ModalOptions(Options):
    modes: int | None = None  # L
    window: int | None = None  # D


@dataclass(frozen=True, kw_only=True)
class PitchOptions(Options):
    pitches: tuple[float, ...] | None = None  # hertz, a steady voice each; they fix N too
    estimator: str = "auto"
    streamer: str = "auto"
    alpha: float | None = None  # single-link's weight of time, per second
    beta: float | None = None  # and of pitch, per semitone
    moves: tuple[tuple[float, float, int], ...] = ()  # the note at (seconds, hertz) goes to this voice
    edits: tuple[NoteEdit, ...] = ()  # in their order, after `moves`

    def since(self, origin: float) -> "PitchOptions":
        moves = tuple((seconds - origin, hertz, voice) for seconds, hertz, voice in self.moves)
        return replace(self, moves=moves, edits=tuple(edit.since(origin) for edit in self.edits))


@dataclass(frozen=True, kw_only=True)
class PeriodicOptions(Options):
    amplitude: str = "least-squares"  # one of AMPLITUDES


@dataclass(frozen=True, kw_only=True)
class MotionOptions(Options):
    paths: tuple[Trace, ...] | None = None  # for each source, (seconds, degrees or milliseconds); they fix N too

    def since(self, origin: float) -> "MotionOptions":
        paths = self.paths and tuple(tuple((seconds - origin, at) for seconds, at in path) for path in self.paths)
        return replace(self, paths=paths)


@dataclass(frozen=True, kw_only=True)
class TalkOptions(Options):
    """Where two turns overlap, the later one in its tuple holds."""

    marks: tuple[Turn, ...] = ()  # examples of voices, which say what number each gets
    turn_moves: tuple[Turn, ...] = ()  # corrections after that, which leave the numbers as they stand

    def since(self, origin: float) -> "TalkOptions":
        def moved(turns: tuple[Turn, ...]) -> tuple[Turn, ...]:
            return tuple((start - origin, end - origin, talker) for start, end, talker in turns)

        return replace(self, marks=moved(self.marks), turn_moves=moved(self.turn_moves))


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str = "auto"
    content: str = "auto"  # or one of CONTENTS, in place of the guess
    sources: int | None = None  # N
    directions: tuple[tuple[float, ...], ...] | None = None  # unit vectors; they fix N too
    quality: str = "normal"  # one of QUALITIES
    modal: ModalOptions = field(default=ModalOptions(), metadata=INLINE)
    pitch: PitchOptions = field(default=PitchOptions(), metadata=INLINE)
    periodic: PeriodicOptions = field(default=PeriodicOptions(), metadata=INLINE)
    motion: MotionOptions = field(default=MotionOptions(), metadata=INLINE)
    talk: TalkOptions = field(default=TalkOptions(), metadata=INLINE)
    merges: tuple[tuple[int, int], ...] = ()  # the first source becomes part of the second
    gifts: tuple[Gift, ...] = ()
    splits: tuple[Split, ...] = ()  # in their order; `merges` and `gifts` count the sources after the last

    @classmethod
    def of(cls, **named: Any) -> "Settings":
        return cls().changed(**named)

    def changed(self, **named: Any) -> "Settings":
        """Each by its own name, whichever family it belongs to."""
        for family, options in self._families().items():
            if own := {name: named.pop(name) for name in options.names() if name in named}:
                named[family] = replace(options, **own)
        return replace(self, **named)

    def named(self, name: str) -> Any:
        return getattr(next((each for each in self._families().values() if name in each.names()), self), name)

    def given(self) -> dict[str, Any]:
        """Those that are not at their default, as plain values."""
        defaults = as_entries(Settings())
        return {name: value for name, value in as_entries(self).items() if value != defaults[name]}

    def before_split(self) -> "Settings":
        """As they were before the last."""
        last = self.splits[-1]
        return replace(self, splits=self.splits[:-1], merges=last.merges, gifts=last.gifts)

    def since(self, origin: float) -> "Settings":
        """The same for the part of the recording that begins at `origin` seconds."""
        return self.changed(
            gifts=tuple(gift.since(origin) for gift in self.gifts),
            splits=tuple(replace(s, gifts=tuple(gift.since(origin) for gift in s.gifts)) for s in self.splits),
            **{family: options.since(origin) for family, options in self._families().items()},
        )

    def _families(self) -> dict[str, Options]:
        return {name: value for name, value in vars(self).items() if isinstance(value, Options)}
