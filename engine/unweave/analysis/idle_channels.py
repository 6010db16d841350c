"""Channels that hold nothing but silence, hiss or hum. They are left out of the analysis, and so go to the residual."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.spool import silence
from unweave.core.values.notices import Notice
from unweave.core.values.recording import Recording
from unweave.core.values.results import Model, SourceCount

Placed = TypeVar("Placed", Model, SourceCount)
_FRAME_SECONDS = 0.25  # long enough to resolve the lines of mains hum
_MOST_FRAMES = 48  # spread over the recording
_FEWEST_FRAMES = 6  # with fewer, a held note would pass for steady noise
_NOTHING = 1e-6  # of the loudest channel's power
_SWELL = 2.5  # times its usual power, which steady noise does not reach in a quarter of a second
_LINE_RATIO = 10  # a spectral line has this many times the power of the bins around it
_COHERENT = 0.4  # the coherence with another channel above which noise has a place
_TOP_HERTZ = 4000  # a codec lets the treble above this come and go
_FLICKER = 1e-3  # the share of the power below that which a codec lets come and go


def idle_channels(job: Job) -> dict[int, str]:
    """With what each holds. Never all of them."""
    return replace(job, skew=0.0).remember("idle channels", lambda: _idle(job.recording))


def idle_notices(job: Job) -> tuple[Notice, ...]:
    idle = idle_channels(job)
    notices = []
    for what in dict.fromkeys(idle.values()):
        numbers = [str(channel + 1) for channel in idle if idle[channel] == what]
        which, verb = (f"Channels {', '.join(numbers)}", "are") if numbers[1:] else (f"Channel {numbers[0]}", "is")
        finding = f"{which} {verb} {what}, and {verb} left out of the analysis."
        notices.append(Notice("idle-channel", finding, "Check the cable or the export."))
    return tuple(notices)


def live_channels(job: Job) -> list[int]:
    return [channel for channel in range(job.recording.channels) if channel not in idle_channels(job)]


def without_idle(job: Job) -> Job:
    recording = job.recording
    live = live_channels(job)
    if len(live) == recording.channels:
        return job

    def live_only() -> Recording:
        if live[-1] - live[0] < len(live):  # neighbours need no copy
            samples = recording.samples[:, live[0] : live[-1] + 1]
        else:  # "raise", the usual mode, would make a second copy
            samples = recording.samples.take(live, 1, silence(recording.frames, len(live)), mode="clip")
        samples.flags.writeable = False
        return replace(recording, samples=samples)

    return replace(job, recording=job.remember("live channels", live_only))


def with_idle_zeros(values: FloatArray, job: Job) -> FloatArray:
    """With zeros for the idle channels, along the last axis."""
    wide = np.zeros((*values.shape[:-1], job.recording.channels), values.dtype)
    wide[..., live_channels(job)] = values
    return wide


def with_idle(found: Placed, job: Job) -> Placed:
    """What was found in the live channels, as it is in all."""

    def wide(delays: FloatArray | None) -> FloatArray | None:
        return None if delays is None else with_idle_zeros(delays, job)

    notices = tuple(dict.fromkeys((*idle_notices(job), *found.notices)))
    changes: dict[str, Any] = {"directions": wide(found.directions), "delays": wide(found.delays), "notices": notices}
    if isinstance(found, SourceCount):
        changes["rejected"] = wide(found.rejected)
    elif found.paths:
        changes["paths"] = tuple(
            path and replace(path, directions=with_idle_zeros(path.directions, job), delays=wide(path.delays))
            for path in found.paths
        )
    return replace(found, **changes)


def _idle(recording: Recording) -> dict[int, str]:
    samples = recording.samples
    size = round(_FRAME_SECONDS * recording.rate)
    if recording.channels == 1:
        return {}
    count = min(_MOST_FRAMES, recording.frames // size)
    starts = np.linspace(0, recording.frames - size, count).astype(int)
    frames = np.array([samples[start : start + size].T for start in starts] if count else [samples.T])
    frames = (frames - frames.mean(-1, keepdims=True)) / np.float32(recording.level or 1)
    powers = (frames**2).mean((0, 2))
    idle = {}
    spectra = scipy.fft.rfft(frames * np.hanning(frames.shape[-1]).astype(np.float32))
    for channel in range(recording.channels):
        if powers[channel] <= _NOTHING * powers.max():
            loudest = _levels(samples[:, channel], size).max() / recording.level**2
            if loudest <= 10 * _NOTHING * powers.max():
                idle[channel] = "silent" if np.ptp(samples[:, channel]) == 0 else "all but silent"
        elif count >= _FEWEST_FRAMES and (noise := _steady_noise(spectra, channel)):
            # The frames were only a sample, and someone may speak once in an hour.
            levels = _levels(samples[:, channel], size, max(recording.rate // (2 * _TOP_HERTZ), 1))
            usual = np.median(levels[levels > 0]) + _FLICKER * powers[channel] * recording.level**2
            if np.count_nonzero(levels > _SWELL * usual) <= 1:  # a plug's click is allowed
                idle[channel] = f"only {noise}"
    return idle if len(idle) < recording.channels else {}


def _levels(signal: FloatArray, size: int, step: int = 0) -> FloatArray:
    """The power of each stretch. With `step`, that of its slope over so many samples, which rumble does not sway."""
    pieces = (signal[start : start + size] for start in range(0, max(len(signal) - size // 2, 1), size))
    if step:
        pieces = (np.diff(piece[: len(piece) // step * step].reshape(-1, step).mean(1)) for piece in pieces)
    return np.array([piece.var(dtype=np.float64) for piece in pieces])


def _swell(powers: FloatArray) -> float:
    """How far any octave of `powers` (frames, bins) rises over its usual level, more than once or twice."""
    low = powers[:, : round(_TOP_HERTZ * _FRAME_SECONDS)]
    bands = np.add.reduceat(low, 2 ** np.arange(5, np.log2(low.shape[1] - 16)).astype(int), axis=1)
    usual = np.median(bands, axis=0) + _FLICKER * powers.sum(1).mean() + 1e-30
    return float((np.sort(bands, axis=0)[-2 - len(bands) // 20] / usual).max())


def _steady_noise(spectra: FloatArray, channel: int) -> str:
    """It is "hiss", "hum" or "", by `spectra` (frames, channels, bins)."""
    own = spectra[:, channel]
    powers = abs(own[own.any(1)]) ** 2
    if len(powers) < _FEWEST_FRAMES:
        return ""
    if _swell(powers) > _SWELL:
        return ""
    mean = powers.mean(0)
    around = scipy.ndimage.median_filter(mean, 31) + 1e-4 * mean.max()
    is_line = (mean > _LINE_RATIO * around) & (mean >= scipy.ndimage.maximum_filter(mean, 5))
    lines = np.flatnonzero(is_line) / _FRAME_SECONDS
    if len(lines := lines[lines > 30]):  # a steady tone is a source, unless it comes from the mains
        is_hum = any(
            (abs((lines + mains / 2) % mains - mains / 2) <= 2.1 + 0.004 * lines).mean() > 0.8 for mains in (50, 60)
        )
        return "hum" if is_hum and lines[0] < 200 else ""
    others = np.delete(spectra, channel, 1)
    theirs = abs(others) ** 2
    if mean.sum() < 0.01 * theirs.mean((0, 1)).sum():
        return "hiss"
    # Loud noise may be a crowd, which is as steady in every channel; or have a place, which this channel helps to find.
    coherence = abs(np.einsum("tf,tcf->cf", own.conj(), others)) ** 2 / (powers.sum(0) * theirs.sum(0) + 1e-30)
    is_apart = _swell(theirs.sum(1)) > max(_swell(powers) ** 2, 2) and np.median(coherence, axis=1).max() < _COHERENT
    return "hiss" if is_apart else ""
