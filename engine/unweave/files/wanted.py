"""What a decoder is asked for, whether that much may be read, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError
from unweave.core.memory import check_room
from unweave.core.spool import spooled
from unweave.core.values.recording import check_limits, frame_range

# Is shown the samples so far, which it must not keep, their rate, and how many seconds there may be in all.
Watcher = Callable[[FloatArray, int, float], None]


@dataclass(frozen=True)
class Wanted:
    channels: Sequence[int] | None
    start: float | None
    end: float | None
    watcher: Watcher | None = None
    most_samples: int | None = None  # over all channels; of more, an even sample is kept
    track: int | None = None  # from 0; the file's default if None

    def columns(self, count: int) -> list[int]:
        columns = list(range(count) if self.channels is None else self.channels)
        if not columns or len(set(columns)) < len(columns) or not set(columns) <= set(range(count)):
            raise ParameterError(f"The file has {count} channel{'s' * (count > 1)}. Choose among those, each once.")
        return columns

    def frames(self, rate: int, count: float = inf) -> range:
        return frame_range(self.start, self.end, rate, count)


@dataclass
class Flaws:
    """What a decoder met on its way."""

    is_cut: bool = False
    is_damaged: bool = False
    is_understated: bool = False
    has_leap: bool = False  # of the time stamps, too far to be filled
    lead: float = 0.0  # seconds by which the sound starts after the picture
    gaps: list[float] = field(default_factory=list)  # seconds
    rates: set[int] = field(default_factory=set)
    channels: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Decoded:
    samples: FloatArray
    rate: int
    speakers: int
    timeline: float
    flaws: Flaws
    left_out: int = 0  # frames, if only a sample was kept
    ambisonics: str = ""
    tracks: tuple[str, ...] = ()  # the titles of all that the file has
    track: int = 0


def room_for(frames: int, channels: int, rate: int, spare: int = 0) -> FloatArray:
    """Zeros for a decoder to fill, unless so many `frames` are past the limits. The `spare` ones come on top."""
    return extended(np.zeros((0, channels), np.float32), frames, rate, spare)


def extended(samples: FloatArray, frames: int, rate: int, spare: int = 0) -> FloatArray:
    """As `room_for`, but beginning with `samples`. It grows in place if it can, so no view of them may be kept."""
    channels = samples.shape[1]
    check_limits(frames, channels, rate)
    if (on_disk := spooled(samples, frames + spare)) is not None:
        return on_disk
    held = samples.nbytes if samples.flags.owndata else 0
    remedy = "Cut the file, or read a part or fewer channels (--start, --end, --channels)."
    check_room(4 * frames * channels, frames / rate, remedy, held)
    if held:
        samples.resize((frames + spare, channels), refcheck=False)
        return samples
    fresh = np.zeros((frames + spare, channels), np.float32)  # which take no memory until they are written
    fresh[: len(samples)] = samples
    return fresh


def trimmed(samples: FloatArray, frames: int) -> FloatArray:
    """The first `frames` of what `room_for` gave. The memory of the rest is given back."""
    if samples.flags.owndata:
        samples.resize((frames, samples.shape[1]), refcheck=False)
    return samples[:frames]
