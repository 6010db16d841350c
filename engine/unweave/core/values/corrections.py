"""What a listener can change in a result."""

from dataclasses import dataclass, replace

from unweave.core.values.shapes import Trace

Turn = tuple[float, float, int]  # start and end in seconds, and the talker, counted from 0


@dataclass(frozen=True)
class Gift:
    """A correction: what sounds from `start` to `end` seconds and from `low` to `high` hertz goes to source `taker`.

    It is taken from source `giver`, or else from all. Sources count from 0, as they stand before any merge.
    A `taker` of None is the residual, which erases it from the sources; a `share` below 1 hands over only so much
    of the amplitude. `outlines` and `combs` narrow the box to what lies in any of them: each is a tuple of
    (seconds, hertz), which are the corners of a polygon, or the path of a fundamental with all its harmonics.
    """

    start: float
    end: float
    low: float
    high: float
    taker: int | None
    giver: int | None = None
    share: float = 1.0
    outlines: tuple[Trace, ...] = ()
    combs: tuple[Trace, ...] = ()

    def since(self, origin: float) -> "Gift":
        def moved(traces: tuple[Trace, ...]) -> tuple[Trace, ...]:
            return tuple(tuple((seconds - origin, hertz) for seconds, hertz in trace) for trace in traces)

        start, end = self.start - origin, self.end - origin
        return replace(self, start=start, end=end, outlines=moved(self.outlines), combs=moved(self.combs))


@dataclass(frozen=True)
class NoteEdit:
    """A correction: the note at `old`, (seconds, hertz), becomes `new`, (start, end, hertz, voice).

    Without `old` it adds a note, and without `new` it deletes one.
    """

    old: tuple[float, float] | None = None
    new: tuple[float, float, float, int] | None = None

    def since(self, origin: float) -> "NoteEdit":
        old, new = self.old, self.new
        return NoteEdit(old and (old[0] - origin, old[1]), new and (new[0] - origin, new[1] - origin, *new[2:]))


@dataclass(frozen=True)
class Split:
    """Separate source number `source`, counted from 0, again. Its parts take its place, and later sources move up.

    `way` is a method, which gives `count` parts or as many as it finds; or "percussive", "repeating" or "echo",
    which give two. `merges` and `gifts` are corrections to make first, and `name` is what the source was called.
    """

    source: int
    way: str
    count: int | None = None
    merges: tuple[tuple[int, int], ...] = ()
    gifts: tuple[Gift, ...] = ()
    name: str = ""
