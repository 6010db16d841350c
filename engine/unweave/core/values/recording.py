"""Audio in memory."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from math import inf, isfinite
from numbers import Real

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.values.notices import Notice
from unweave.core.values.samples import as_array, full_scale

MAX_CHANNELS = 64
MIN_RATE, MAX_RATE = 1000, 384_000
MAX_HOURS = 12
_CHUNK_FRAMES = 1 << 15


@dataclass(frozen=True, eq=False)
class Recording:
    """Audio with its rate.

    Parameters
    ----------
    samples : array or list, shape (frames, channels) or (frames,)
        Full scale is 1. Integers of up to 32 bits are scaled by their type, and unsigned ones are centred. Those
        in a list or of 64 bits are scaled by their peak, with a warning. Kept as read-only float32, and copied unless
        it is that already.
    rate : int
        Frames per second.
    name : str
        What to call it in messages.
    warnings : tuple of str
        What was wrong with it, and was worked around.
    speakers : int
        Which loudspeakers the channels are for, as a WAV file's channel mask; 0 if that is not known.
    timeline : float
        The seconds at which it begins on an editor's timeline. Exported sources carry both.
    ambisonics : str
        "fuma" or "ambix" if the channels are B-format in that convention, or else "".
    """

    samples: FloatArray
    rate: int
    _: KW_ONLY
    name: str = "recording"
    warnings: tuple[str, ...] = ()
    speakers: int = 0
    timeline: float = 0.0
    ambisonics: str = ""

    def __post_init__(self) -> None:
        if not _is_number(self.rate):
            raise RecordingError("The rate must be a number of hertz, and comes second: Recording(samples, rate).")
        if self.ambisonics not in ("", "fuma", "ambix"):
            raise RecordingError(f'There are no ambisonics called {self.ambisonics!r}. Give "fuma", "ambix" or "".')
        given = as_array(self.samples)
        check_limits(len(given), given.shape[1], self.rate)
        samples, doubts = full_scale(given)
        object.__setattr__(self, "warnings", (*self.warnings, *doubts))
        if broken := sum(chunk.size - np.count_nonzero(np.isfinite(chunk)) for chunk in _chunks(samples)):
            samples = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
            warning = f"{broken} samples were NaN or infinite, and were replaced by silence."
            object.__setattr__(self, "warnings", (*self.warnings, warning))
        samples.flags.writeable = False
        object.__setattr__(self, "samples", samples)
        object.__setattr__(self, "rate", int(self.rate))

    @property
    def frames(self) -> int:
        return int(self.samples.shape[0])

    @property
    def channels(self) -> int:
        return int(self.samples.shape[1])

    @property
    def seconds(self) -> float:
        return self.frames / self.rate

    @property
    def level(self) -> float:
        """Root mean square of the samples about each channel's mean: 0 for silence, with or without DC."""
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[FloatArray, float]:
        """Each channel's mean, and the level."""
        first = self.samples[0].astype(np.float64)
        total = np.zeros(self.channels)
        squares = 0.0
        firsts = np.tile(first, min(_CHUNK_FRAMES, self.frames))  # flat, as numpy is slow along a last axis of 2
        for chunk in _chunks(self.samples):
            shifted = chunk.ravel() - firsts[: chunk.size]
            total += [shifted[channel :: self.channels].sum() for channel in range(self.channels)]
            squares += float(np.einsum("i,i->", shifted, shifted))
        variance = max(squares - float(total @ total) / self.frames, 0) / self.samples.size
        return first + total / self.frames, float(np.sqrt(variance))

    def excerpt(self, start: float | None = None, end: float | None = None) -> "Recording":
        """The part from `start` to `end`, in seconds, sharing this one's memory."""
        frames = frame_range(start, end, self.rate, self.frames)
        samples = self.samples[frames.start : frames.stop]
        timeline = self.timeline + frames.start / self.rate
        return self if len(samples) == self.frames else replace(self, samples=samples, timeline=timeline)


def input_notices(recording: Recording) -> tuple[Notice, ...]:
    return tuple(Notice("faulty-input", warning) for warning in recording.warnings)


def refusal(recording: Recording, text: str) -> RecordingError:
    """With the warnings, which may hold the cause, such as another sound track, and would else go unseen."""
    return RecordingError(" ".join([text, *recording.warnings]))


def dc_offsets(recording: Recording, least: float) -> FloatArray:
    """The channels' means if any is over `least` of the level, or else zeros: half an offset would point elsewhere."""
    means, level = recording._moments
    return (means * (abs(means).max() > least * level)).astype(np.float32)


def check_limits(frames: float, channels: int, rate: int) -> None:
    if not MIN_RATE <= rate <= MAX_RATE or rate != int(rate):
        raise RecordingError(
            f"A rate of {rate} Hz is not supported. Resample to a whole number from {MIN_RATE} to {MAX_RATE}."
        )
    if channels > MAX_CHANNELS:
        remedy = "If the array is (channels, frames), transpose it." if channels > frames else "Choose some of them."
        raise RecordingError(f"{channels} channels are more than the {MAX_CHANNELS} supported. {remedy}")
    if frames > 3600 * MAX_HOURS * rate:
        raise RecordingError(f"{frames / rate / 3600:.1f} hours are more than the {MAX_HOURS} supported. Take a part.")


def frame_range(start: float | None, end: float | None, rate: int, frames: float) -> range:
    """The frames from `start` to `end` seconds, of `frames` that may be infinite while they are unknown."""
    if not all(time is None or _is_number(time) for time in (start, end)):
        raise ParameterError(f"A part cannot go from {start!r} to {end!r}. Give numbers of seconds.")
    first = (start or 0) * rate
    last = min(inf if end is None else end * rate, frames, 2**62)
    if not (isfinite(first) and isfinite(last) and 0 <= round(first) < round(last)):
        limit = f", from 0 to {frames / rate:g} s" if isfinite(frames) else ""
        until = "the end" if end is None else f"{end:g} s"
        raise ParameterError(
            f"There is no audio from {start or 0:g} s to {until}. Choose a start before the end{limit}."
        )
    return range(round(first), round(last))


def _is_number(value: object) -> bool:
    return isinstance(value[()] if isinstance(value, np.ndarray) else value, Real)  # numpy.load gives 0-d arrays


def _chunks(samples: FloatArray) -> list[FloatArray]:
    return [samples[start : start + _CHUNK_FRAMES] for start in range(0, len(samples), _CHUNK_FRAMES)]
