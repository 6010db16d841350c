"""What was picked in a plot, cut out of the recording to be heard."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.modes.esprit import ellipse_axes, synthesize
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray
from unweave.core.values.recording import Recording
from unweave.dsp.stft import Stft, power_of
from unweave.pipeline.edits import PATCH_MILLISECONDS
from unweave.views.picks import DirectionPick, ModePick, NotePick, PatchPick, Pick, RingPick

LONGEST_SECONDS = 12.0  # of a pick that is played; more could not be ready at once
_MOST_SAMPLES = 1_200_000  # the same limit for many channels or a high rate
_REACH_SECONDS = 2.0  # how far a partial is followed from its mode's frame
_FADED = 0.08  # of a partial's level, at which it has ended
_RISEN = 3.0  # times its level, at which a new note has taken its place
_SAME_PLACE = np.cos(np.radians(10))
_RING_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class Sound:
    samples: FloatArray  # (samples, channels)
    start: float  # where in the recording it belongs, in seconds


@dataclass(frozen=True, eq=False)
class _Passage:
    """A stretch of the recording with its STFT, on the recording's own time axis."""

    values: ComplexArray  # (channels, frames, bins)
    seconds: FloatArray
    hertz: FloatArray
    samples: FloatArray
    transform: Stft

    @classmethod
    def of(cls, recording: Recording, start: float, end: float, origin: float = 0.0) -> "_Passage":
        samples = recording.excerpt(start - origin, end - origin).samples
        transform = Stft.lasting(PATCH_MILLISECONDS, recording.rate)
        values = transform.forward(np.ascontiguousarray(samples.T))
        return cls(values, start + transform.seconds(values.shape[1]), transform.hertz, samples, transform)


def pick_sound(
    recording: Recording, pick: Pick, around: tuple[float, float], *, rest: bool = False, origin: float = 0.0
) -> Sound:
    """Just that or, with `rest`, all but that. A pick that has no time of its own is heard within `around`.

    `recording` begins at `origin` seconds.
    """
    if isinstance(pick, RingPick):
        return _struck(recording, pick, rest)
    if isinstance(pick, ModePick) and pick.chosen.sum() == 1 and not rest:
        return _rung_out(recording, pick)
    start, end = _stretch(pick, around)
    longest = min(LONGEST_SECONDS, max(_MOST_SAMPLES / (recording.rate * recording.channels), 1))
    spectra = _Passage.of(recording, max(start, origin), min(end, max(start, origin) + longest), origin)
    kept = spectra.transform.inverse(spectra.values * _mask(pick, spectra), len(spectra.samples)).T
    return Sound(spectra.samples - kept if rest else np.ascontiguousarray(kept), max(start, origin))


def partial_boxes(recording: Recording, pick: ModePick) -> list[PatchPick]:
    """For each picked mode, the partial that it is a moment of."""
    modes, boxes = pick.modes, []  # modes lie frame by frame, so the boxes come out in their order
    for middle in dict.fromkeys(modes.seconds[pick.chosen]):
        spectra = _Passage.of(recording, max(middle - _REACH_SECONDS, 0), middle + _REACH_SECONDS)
        for k in np.flatnonzero(pick.chosen & (modes.seconds == middle)).tolist():
            frames, bins = _follow(spectra, pick, k)
            half = np.diff(spectra.seconds[:2]).item() / 2
            times = spectra.seconds[frames]
            hertz = spectra.hertz[bins]
            step = spectra.hertz[1] / 2
            start, end, low, high = map(float, (times[0] - half, times[-1] + half, hertz[0] - step, hertz[-1] + step))
            boxes.append(PatchPick(start, end, low, high))
    return boxes


def _stretch(pick: ModePick | PatchPick | DirectionPick | NotePick, around: tuple[float, float]) -> tuple[float, float]:
    if isinstance(pick, ModePick):
        seconds = pick.modes.seconds[pick.chosen]
        return seconds.min() - 0.5, seconds.max() + _REACH_SECONDS
    if isinstance(pick, DirectionPick):
        return around
    if isinstance(pick, PatchPick):
        return pick.start, pick.end
    return pick.origin + pick.note.start, pick.origin + pick.note.end


def _mask(pick: Pick, spectra: _Passage) -> BoolArray:
    """(frames, bins)."""
    if isinstance(pick, DirectionPick):
        power = power_of(spectra.values).sum(0)
        mask = power > 1e-8 * power.max()  # most points are inaudible, and not worth an angle
        mask[mask] = pick.covers(ellipse_axes(spectra.values[:, mask].T)[0])
        return mask
    if isinstance(pick, ModePick):
        mask = np.zeros(spectra.values.shape[1:], bool)
        for k in np.flatnonzero(pick.chosen & (pick.modes.seconds <= spectra.seconds[-1])).tolist():
            frames, bins = _follow(spectra, pick, k)
            mask[frames, bins] |= _lies_along(spectra.values[:, frames, bins], pick.modes.directions[k])
        return mask
    return pick.covers(spectra.seconds[:, None], spectra.hertz)


def _follow(spectra: _Passage, pick: ModePick, k: int) -> tuple[slice, slice]:
    """The frames and bins of mode k's partial: its own frame, and onwards while level and direction hold."""
    modes = pick.modes
    middle = int(abs(spectra.seconds - modes.seconds[k]).argmin())
    row = round(modes.hertz[k] / spectra.hertz[1])
    ridge = spectra.values[:, :, row]
    levels = np.linalg.norm(ridge, axis=0)
    holds = (levels > _FADED * levels[middle]) & (levels < _RISEN * levels[middle])
    holds &= _lies_along(ridge, modes.directions[k]) & (abs(spectra.seconds - modes.seconds[k]) < _REACH_SECONDS)
    before, after = (int(np.cumprod(side).sum()) for side in (holds[:middle][::-1], holds[middle + 1 :]))
    return slice(max(middle - before - 1, 0), middle + after + 2), slice(max(row - 2, 0), row + 3)


def _lies_along(points: ComplexArray, direction: FloatArray) -> BoolArray:
    """By balance alone, so that it holds for microphones too."""
    return np.tensordot(abs(direction), abs(points), 1) >= _SAME_PLACE * np.linalg.norm(points, axis=0)


def _rung_out(recording: Recording, pick: ModePick) -> Sound:
    """One damped sinusoid, going on past its frame as its pole says; a growing one is let go where the frame ends."""
    modes = pick.modes
    k = int(pick.chosen.argmax())
    ends = np.cumsum([len(frame.poles) for frame in modes.frames])
    index = int(np.searchsorted(ends, k, "right"))
    frame = modes.frames[index]
    k = k - ends[index]
    fitted = modes.level * synthesize(frame, np.array([k]))
    pole = frame.poles[k]
    time = np.arange(max(round(_RING_SECONDS * recording.rate), 2 * frame.length))
    rise = np.log(max(abs(pole), 1e-9))
    wave = np.exp((rise * time if rise < 0 else rise * np.minimum(time - frame.length, 0)) + 1j * np.angle(pole) * time)
    parts = np.stack([wave.real, wave.imag], axis=1)
    samples = parts @ np.linalg.lstsq(parts[: frame.length], fitted)[0]
    samples = _audible(samples, recording)
    return Sound((samples * np.minimum(2 - 2 * time / len(time), 1)[:, None]).astype(np.float32), modes.starts[index])


def _struck(recording: Recording, pick: RingPick, rest: bool) -> Sound:
    if rest:
        return Sound(pick.shown.left_out(recording, pick.numbers, LONGEST_SECONDS), pick.shown.onset)
    samples = pick.shown.sound(pick.numbers, LONGEST_SECONDS)
    return Sound(_audible(samples, recording) if len(pick.numbers) == 1 else samples, pick.shown.onset)


def _audible(samples: FloatArray, recording: Recording) -> FloatArray:
    """A faint mode is raised to where it can be heard."""
    return samples * float(np.clip(0.5 * recording.level / max(abs(samples).max(), 1e-30), 1, 1e4))
