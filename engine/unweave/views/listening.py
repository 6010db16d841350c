"""What was picked in a plot, cut out of the recording to be heard."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.analysis.modes.modes import principal_axes, synthesize
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray
from unweave.core.values.recording import Recording
from unweave.dsp.stft import istft, power_of, stft, window_size
from unweave.pipeline.edits import PATCH_MILLISECONDS
from unweave.views.picks import DirectionPick, ModePick, PatchPick, Pick

LONGEST_SECONDS, _MOST_SAMPLES = 12.0, 1_200_000  # more could not be ready at once
_REACH_SECONDS = 2.0  # how far a partial is followed from its mode's frame
_FADED, _RISEN = 0.08, 3.0  # where a partial ends, and where a new note takes its place, against its own level
_SAME_PLACE = np.cos(np.radians(10))
_RING_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class Sound:
    samples: FloatArray  # (frames, channels)
    start: float  # where in the recording it belongs, in seconds


@dataclass(frozen=True, eq=False)
class _Spectra:
    values: ComplexArray  # (channels, columns, bins)
    seconds: FloatArray
    hertz: FloatArray
    samples: FloatArray
    size: int

    @classmethod
    def of(cls, recording: Recording, start: float, end: float, origin: float = 0.0) -> "_Spectra":
        samples = recording.excerpt(start - origin, end - origin).samples
        size = window_size(PATCH_MILLISECONDS, recording.rate)
        values = stft(np.ascontiguousarray(samples.T), size, size // 2)
        seconds = start + np.arange(values.shape[1]) * size / 2 / recording.rate
        return cls(values, seconds, scipy.fft.rfftfreq(size, 1 / recording.rate), samples, size)


def pick_sound(
    recording: Recording, pick: Pick, around: tuple[float, float], *, rest: bool = False, origin: float = 0.0
) -> Sound:
    """Just that or, with `rest`, all but that. A pick that has no time of its own is heard within `around`.

    `recording` begins at `origin` seconds.
    """
    if isinstance(pick, ModePick) and pick.chosen.sum() == 1 and not rest:
        return _rung_out(recording, pick)
    start, end = _stretch(pick, around)
    longest = min(LONGEST_SECONDS, max(_MOST_SAMPLES / (recording.rate * recording.channels), 1))
    spectra = _Spectra.of(recording, max(start, origin), min(end, max(start, origin) + longest), origin)
    kept = istft(spectra.values * _mask(pick, spectra), spectra.size, spectra.size // 2, len(spectra.samples)).T
    return Sound(spectra.samples - kept if rest else np.ascontiguousarray(kept), max(start, origin))


def partial_boxes(recording: Recording, pick: ModePick) -> list[PatchPick]:
    """For each picked mode, the partial that it is a moment of."""
    modes, boxes = pick.modes, []  # modes lie frame by frame, so the boxes come out in their order
    for middle in dict.fromkeys(modes.seconds[pick.chosen]):
        spectra = _Spectra.of(recording, max(middle - _REACH_SECONDS, 0), middle + _REACH_SECONDS)
        for k in np.flatnonzero(pick.chosen & (modes.seconds == middle)).tolist():
            (columns, bins), half = _follow(spectra, pick, k), np.diff(spectra.seconds[:2]).item() / 2
            times, hertz, step = spectra.seconds[columns], spectra.hertz[bins], spectra.hertz[1] / 2
            start, end, low, high = map(float, (times[0] - half, times[-1] + half, hertz[0] - step, hertz[-1] + step))
            boxes.append(PatchPick(start, end, low, high))
    return boxes


def _stretch(pick: Pick, around: tuple[float, float]) -> tuple[float, float]:
    if isinstance(pick, ModePick):
        seconds = pick.modes.seconds[pick.chosen]
        return seconds.min() - 0.5, seconds.max() + _REACH_SECONDS
    if isinstance(pick, DirectionPick):
        return around
    if isinstance(pick, PatchPick):
        return pick.start, pick.end
    return pick.origin + pick.note.start, pick.origin + pick.note.end


def _mask(pick: Pick, spectra: _Spectra) -> BoolArray:
    """(columns, bins)."""
    if isinstance(pick, DirectionPick):
        power = power_of(spectra.values).sum(0)
        mask = power > 1e-8 * power.max()  # most points are inaudible, and not worth an angle
        mask[mask] = pick.covers(principal_axes(spectra.values[:, mask].T)[0])
        return mask
    if isinstance(pick, ModePick):
        mask = np.zeros(spectra.values.shape[1:], bool)
        for k in np.flatnonzero(pick.chosen & (pick.modes.seconds <= spectra.seconds[-1])).tolist():
            columns, bins = _follow(spectra, pick, k)
            mask[columns, bins] |= _lies_along(spectra.values[:, columns, bins], pick.modes.directions[k])
        return mask
    return pick.covers(spectra.seconds[:, None], spectra.hertz)


def _follow(spectra: _Spectra, pick: ModePick, k: int) -> tuple[slice, slice]:
    """The columns and bins of mode k's partial: its own frame, and onwards while level and direction hold."""
    modes = pick.modes
    column, row = int(abs(spectra.seconds - modes.seconds[k]).argmin()), round(modes.hertz[k] / spectra.hertz[1])
    ridge = spectra.values[:, :, row]
    levels = np.linalg.norm(ridge, axis=0)
    holds = (levels > _FADED * levels[column]) & (levels < _RISEN * levels[column])
    holds &= _lies_along(ridge, modes.directions[k]) & (abs(spectra.seconds - modes.seconds[k]) < _REACH_SECONDS)
    before, after = (int(np.cumprod(side).sum()) for side in (holds[:column][::-1], holds[column + 1 :]))
    return slice(max(column - before - 1, 0), column + after + 2), slice(max(row - 2, 0), row + 3)


def _lies_along(points: ComplexArray, direction: FloatArray) -> BoolArray:
    """By balance alone, so that it holds for microphones too."""
    return np.tensordot(abs(direction), abs(points), 1) >= _SAME_PLACE * np.linalg.norm(points, axis=0)


def _rung_out(recording: Recording, pick: ModePick) -> Sound:
    """One damped sinusoid, going on past its frame as its pole says; a growing one is let go where the frame ends."""
    modes, k = pick.modes, int(pick.chosen.argmax())
    ends = np.cumsum([len(frame.poles) for frame in modes.frames])
    index = int(np.searchsorted(ends, k, "right"))
    frame, k = modes.frames[index], k - ends[index]
    fitted, pole = modes.level * synthesize(frame, np.array([k])), frame.poles[k]
    time = np.arange(max(round(_RING_SECONDS * recording.rate), 2 * frame.length))
    rise = np.log(max(abs(pole), 1e-9))
    wave = np.exp((rise * time if rise < 0 else rise * np.minimum(time - frame.length, 0)) + 1j * np.angle(pole) * time)
    parts = np.stack([wave.real, wave.imag], axis=1)
    samples = parts @ np.linalg.lstsq(parts[: frame.length], fitted)[0]
    # A faint mode is raised to where it can be heard.
    samples *= np.clip(0.5 * recording.level / max(abs(samples).max(), 1e-30), 1, 1e4)
    return Sound((samples * np.minimum(2 - 2 * time / len(time), 1)[:, None]).astype(np.float32), modes.starts[index])
