"""What a method is given to work on."""

from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.cache import Cache
from unweave.core.pitches import PitchTrack
from unweave.core.progress import Progress
from unweave.core.recording import Recording, dc_offsets
from unweave.core.resampling import SLIDE_TAPS, slid
from unweave.core.results import SourceCount
from unweave.core.shapes import Trace

Value = TypeVar("Value")
_GROSS_DC = 0.1
QUALITIES = ("fast", "normal", "best")
AMPLITUDES = ("least-squares", "energy")  # the periodic paper's versions 2 and 1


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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the user asked for. None means automatic."""

    method: str = "auto"
    sources: int | None = None  # N
    modes: int | None = None  # L
    window: int | None = None  # D
    directions: tuple[tuple[float, ...], ...] | None = None  # unit vectors; they fix N too
    paths: tuple[Trace, ...] | None = None  # for each source, (seconds, degrees or milliseconds); they fix N too
    quality: str = "normal"  # one of QUALITIES
    pitches: tuple[float, ...] | None = None  # hertz, a steady voice each; they fix N too
    estimator: str = "auto"
    streamer: str = "auto"
    alpha: float | None = None  # single-link's weight of time, per second
    beta: float | None = None  # and of pitch, per semitone
    amplitude: str = "least-squares"  # one of AMPLITUDES
    moves: tuple[tuple[float, float, int], ...] = ()  # the note at (seconds, hertz) goes to this voice
    edits: tuple[NoteEdit, ...] = ()  # in their order, after `moves`
    merges: tuple[tuple[int, int], ...] = ()  # the first source becomes part of the second
    gifts: tuple[Gift, ...] = ()
    splits: tuple[Split, ...] = ()  # in their order; `merges` and `gifts` count the sources after the last

    def before_split(self) -> "Settings":
        """As they were before the last."""
        last = self.splits[-1]
        return replace(self, splits=self.splits[:-1], merges=last.merges, gifts=last.gifts)

    def given(self) -> dict[str, Any]:
        """Those that are not at their default."""
        return {name: value for name, value in asdict(self).items() if value != getattr(Settings, name)}

    def since(self, origin: float) -> "Settings":
        """The same for the part of the recording that begins at `origin` seconds."""
        return replace(
            self,
            paths=self.paths and tuple(tuple((seconds - origin, at) for seconds, at in path) for path in self.paths),
            moves=tuple((seconds - origin, hertz, voice) for seconds, hertz, voice in self.moves),
            edits=tuple(edit.since(origin) for edit in self.edits),
            gifts=tuple(gift.since(origin) for gift in self.gifts),
            splits=tuple(replace(s, gifts=tuple(gift.since(origin) for gift in s.gifts)) for s in self.splits),
        )


@dataclass(frozen=True, eq=False)
class Job:
    """A recording that is not silent, with checked settings.

    A method is a module with two functions:

        learn(job, progress) -> Model
        render(job, model, span, progress) -> array (sources, frames of span, channels)

    It may add `preview`, a rough and quick `render`.
    `render` works at the level of `job.read`. The pipeline cuts the spans, cross-fades them and restores the level.
    A counter is a function `(job, progress) -> SourceCount` that keeps the best `settings.sources`, if that is given.
    A pitch estimator is `estimate(job, progress) -> FramePitches`, or gives a list of notes at once.
    A streamer is `stream(job, notes, progress) -> list[Note]`, which gives each note a voice.
    """

    recording: Recording
    settings: Settings = field(default_factory=Settings)
    cache: Cache = field(default_factory=Cache)
    counter: Callable[["Job", Progress], SourceCount] | None = None
    tracker: Callable[["Job", Progress], PitchTrack] | None = None
    skew: float = 0.0  # frames by which the second channel is late; `read` takes that back

    def read(self, span: slice = slice(None), *, centred: bool = False, channels: IntArray | None = None) -> FloatArray:
        """A float32 copy of (frames, channels), scaled so that the whole recording has level 1.

        A gross DC offset is taken out, and so left to the residual. A slight one may be a source's own, and taking
        it out would put sound into digital silence; it goes only if `centred`.
        """
        gross = max(_GROSS_DC, 4 / self.recording.frames**0.5)  # a very short clip has a mean by chance
        samples, offsets = self._aligned(span), dc_offsets(self.recording, 0 if centred else gross)
        if channels is not None:
            samples, offsets = samples[:, channels], offsets[channels]
        return (samples - offsets if offsets.any() else samples) / np.float32(self.recording.level)

    def _aligned(self, span: slice) -> FloatArray:
        samples, frames = self.recording.samples, self.recording.frames
        if not self.skew:
            return samples[span]
        first, last, step = span.indices(frames)
        if step > 1:  # for statistics, which the nearest frame does for
            return np.c_[
                samples[span, 0], samples[(np.arange(first, last, step) + round(self.skew)).clip(0, frames - 1), 1]
            ]
        margin = SLIDE_TAPS + int(abs(self.skew)) + 1
        start = max(first - margin, 0)
        return np.c_[
            samples[span, 0], slid(samples[start : last + margin, 1], -self.skew)[first - start : last - start]
        ]

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, or its earlier result for this recording. `key` holds every setting that it depends on."""
        return self.cache.get((self.recording, self.skew, key), compute)

    def remembers(self, key: Hashable) -> bool:
        return self.cache.holds((self.recording, self.skew, key))

    def locate(self, progress: Progress) -> SourceCount:
        """The user's directions if there are any, or else the counter's: at least one, and at most N."""
        if self.counter is None:
            raise TypeError("This job was made without a counter.")
        return self.counter(self, progress)

    def track(self, progress: Progress) -> PitchTrack:
        """The user's pitches, as one steady note a voice, if there are any; or else at least one estimated voice."""
        if self.tracker is None:
            raise TypeError("This job was made without a tracker.")
        return self.tracker(self, progress)
