"""Mixing sources whose places are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, isfinite
from pathlib import Path

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.limits import check_count
from unweave.core.memory import check_room
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.paths import SourcePath
from unweave.core.values.recording import Recording
from unweave.dsp.resampling import delayed, resample
from unweave.files.reading import load
from unweave.lab.devices import DEVICES
from unweave.lab.instruments import play
from unweave.lab.reverb import add_reverb
from unweave.lab.shoebox import Shoebox
from unweave.lab.sounds import SOUNDS, TEMPO, synthesize_sound
from unweave.lab.travel import Travel
from unweave.lab.truth import Truth
from unweave.lab.turn_taking import in_turns

MOST_CHANNELS = 8
LONGEST_SECONDS = 120
MOST_DELAY_MILLISECONDS = 10
MOST_TRIPS = 100
SHORTEST_RT60, USUAL_RT60, LONGEST_RT60 = 0.1, 0.4, 2
_BLOCK = 2**16  # frames


@dataclass(frozen=True)
class Part:
    """One source of a mixture.

    Attributes
    ----------
    sound : str
        A synthesized sound, of those that `unweave-cli mix --help` lists, or the path of an audio file.
    angle : float
        Degrees: 0 is the first channel alone, 90 the last. In a room, 0 is to the left, 45 ahead and 90 to the right.
    level : float
        Decibels. At 0, all parts are equally strong.
    delay : float
        Milliseconds by which each channel hears it after the one before. Not in a room, which makes its own.
    melody : str
        For an instrument, notes such as "C4:1 E4:0.5 -:2", with lengths in beats, to play instead of its own tune.
    end_angle : float or None
        If given, it travels from `angle` to here at a steady pace: by its pan control, or in a room on foot.
    trips : int
        How often it goes that way during the mixture: 1 is there, 2 there and back, and so on.
    """

    sound: str
    angle: float
    level: float = 0.0
    delay: float = 0.0
    melody: str = ""
    end_angle: float | None = None
    trips: int = 1


def pan(angle: float, channels: int) -> FloatArray:
    """(cos, sin) in stereo. With more channels, the terms of its powers, so that no few directions are coplanar."""
    return unit_directions(_gains(angle, channels))


def mix(
    parts: Sequence[Part],
    *,
    channels: int | None = None,
    rate: int = 22050,
    seconds: float = 8.6,
    snr: float | None = None,
    reverb: float | None = None,
    room: str | None = None,
    rt60: float | None = None,
    turns: bool = False,
    progress: Progress | None = None,
) -> tuple[Recording, Truth]:
    """A mixture and its true sources. A source's echoes belong to its image; noise belongs to none.

    Parameters
    ----------
    channels : int, optional
        2 by default. In a room, as many as its device has.
    snr : float, optional
        Adds white noise that many decibels below the mixture.
    reverb : float, optional
        Sends all parts through one reverb effect, that many decibels below the dry sound.
    room : str, optional
        In place of panning, records the parts in a room, with the device "mono", "laptop", "phone", "xy", "ortf",
        "spaced" or "ring".
    rt60 : float, optional
        Seconds in which the room's echoes fall by 60 dB; 0.4 by default.
    turns : bool
        The parts take turns, with small pauses and overlaps.
    """
    _check_room(parts, channels, room, rt60)
    if channels is None:
        channels = DEVICES[room].channels if room else 2
    _check(parts, channels, rate, seconds, snr, reverb, rt60)
    check_room(2 * 4 * len(parts) * seconds * rate * channels, seconds, "Mix fewer seconds, or fewer parts.")
    progress = progress or Progress()
    shoebox = Shoebox(DEVICES[room], rt60 or USUAL_RT60, rate) if room else None
    images = np.empty((len(parts), round(seconds * rate), channels), np.float32)
    for k, part in enumerate(parts):
        (step := progress.part(k / len(parts), (k + 1) / len(parts))).report(0)
        signal = _signal(part, seconds, rate, seed=k)
        if turns:
            signal = in_turns(signal, k, len(parts), rate)
        if not signal.std():
            raise RecordingError(f"{Path(part.sound).name} is silent for its first {seconds:g} s. Choose another.")
        # Who says less is no louder for it.
        level = 10 ** (part.level / 20) * ((np.count_nonzero(signal) / len(signal)) ** 0.5 if turns else 1)
        if shoebox:
            images[k] = _recorded(signal, part, level, shoebox, seconds, step)
        else:
            images[k] = _panned(signal, part, level, channels, rate, seconds, step)
        if reverb is not None:
            add_reverb(images[k], signal, rate, reverb, step)
    samples = images.sum(0)
    if snr is not None:
        samples += 10 ** (-snr / 20) * samples.std() * np.random.default_rng(0).standard_normal(samples.shape)
    gain = np.float32(0.8 / max(abs(samples).max(), 1e-6))
    return Recording(gain * samples, rate, name="mixture"), _truth(gain * images, parts, shoebox, seconds)


def _travel(part: Part, seconds: float) -> Travel | None:
    if part.end_angle is None or part.end_angle == part.angle:
        return None
    return Travel(part.angle, part.end_angle, int(part.trips), seconds)


def _gains(angles: FloatArray | float, channels: int) -> FloatArray:
    """Shape (..., channels). Unlike a direction they never change their sign at a stroke, which would click."""
    cosine = np.cos(np.radians(angles))
    sine = np.sin(np.radians(angles))
    last = channels - 1
    return np.stack([comb(last, k) ** 0.5 * cosine ** (last - k) * sine**k for k in range(channels)], axis=-1)


def _panned(
    signal: FloatArray, part: Part, level: float, channels: int, rate: int, seconds: float, progress: Progress
) -> FloatArray:
    heard = delayed(signal, np.arange(channels) * part.delay * rate / 1000) if part.delay else signal[:, None]
    heard = level / signal.std() * heard
    if not (travel := _travel(part, seconds)):
        return heard * pan(part.angle, channels)
    image = np.empty((len(signal), channels), np.float32)
    for start in range(0, len(signal), _BLOCK):
        progress.check()
        frames = np.arange(start, min(start + _BLOCK, len(signal)))
        image[frames] = heard[frames] * _gains(travel.angles(frames / rate), channels)
    return image


def _recorded(
    signal: FloatArray, part: Part, level: float, shoebox: Shoebox, seconds: float, progress: Progress
) -> FloatArray:
    travel = _travel(part, seconds)
    image = shoebox.walking(signal, travel, progress) if travel else shoebox.standing(signal, part.angle, progress)
    return level / (image.std() * image.shape[1] ** 0.5) * image


def _truth(images: FloatArray, parts: Sequence[Part], shoebox: Shoebox | None, seconds: float) -> Truth:
    channels = images.shape[2]
    has_delays = shoebox or any(part.delay for part in parts)

    def heard_from(part: Part, angles: FloatArray) -> tuple[FloatArray, FloatArray]:
        if shoebox:
            return shoebox.direct(angles)
        delays = np.arange(channels) * part.delay / 1000
        return unit_directions(_gains(angles, channels)), np.tile(delays, (len(angles), 1))

    def path(part: Part) -> SourcePath | None:
        if not (travel := _travel(part, seconds)):
            return None
        directions, delays = heard_from(part, travel.angles(stops := travel.stops()))
        return SourcePath(stops, directions, delays if has_delays else None)

    middles = [part.angle if part.end_angle is None else (part.angle + part.end_angle) / 2 for part in parts]
    places = [heard_from(part, np.array([middle])) for part, middle in zip(parts, middles, strict=True)]
    directions, delays = np.concatenate(places, axis=1)
    names = tuple(Path(part.sound).name for part in parts)
    return Truth(images, directions, names, tuple(map(path, parts)), delays if has_delays else None)


def _check_room(parts: Sequence[Part], channels: int | None, room: str | None, rt60: float | None) -> None:
    if room is None:
        if rt60 is not None:
            raise ParameterError("A reverberation time needs a room. Choose a room's device, or leave the time out.")
    elif room not in DEVICES:
        raise ParameterError(f"A room has no device called {room!r}. Choose one of {', '.join(DEVICES)}.")
    elif channels not in (None, DEVICES[room].channels):
        raise ParameterError(
            f"The device {room!r} fixes the number of channels at {DEVICES[room].channels}. Leave the number out."
        )
    elif late := [Path(part.sound).name for part in parts if part.delay]:
        raise ParameterError(f"In a room, delays follow from the places. Leave out the delay of {late[0]}.")


def _check(
    parts: Sequence[Part],
    channels: int,
    rate: int,
    seconds: float,
    snr: float | None,
    reverb: float | None,
    rt60: float | None,
) -> None:
    if not parts:
        raise ParameterError("There is nothing to mix. Add a source.")
    check_count("parts in a scene", len(parts))
    for name, value, low, high in [
        ("number of channels", channels, 1, MOST_CHANNELS),
        ("rate", rate, 8000, 96000),
        ("length in seconds", seconds, 0.1, LONGEST_SECONDS),
        ("signal-to-noise ratio", snr, -20, 120),
        ("reverb's decibels below the dry sound", reverb, -20, 60),
        ("reverberation time in seconds", rt60, SHORTEST_RT60, LONGEST_RT60),
        *[("angle", part.angle, -180, 180) for part in parts],
        *[("end angle", part.end_angle, -180, 180) for part in parts],
        *[("number of trips", part.trips, 1, MOST_TRIPS) for part in parts],
        *[("level", part.level, -80, 40) for part in parts],
        *[("delay", part.delay, -MOST_DELAY_MILLISECONDS, MOST_DELAY_MILLISECONDS) for part in parts],
    ]:
        if value is not None and not (isfinite(value) and low <= value <= high):
            raise ParameterError(f"The {name} cannot be {value:g}. Give a value from {low} to {high}.")
    for part in parts:
        if part.trips % 1:
            raise ParameterError(f"The number of trips cannot be {part.trips:g}. Give a whole number.")
        if part.trips > 1 and part.end_angle is None:
            raise ParameterError(f"{Path(part.sound).name} has trips to make but nowhere to go. Give it an end angle.")


def _signal(part: Part, seconds: float, rate: int, seed: int) -> FloatArray:
    if part.melody:
        return play(part.sound, part.melody, tempo=TEMPO, seconds=seconds, rate=rate, seed=seed)
    if part.sound in SOUNDS:
        return synthesize_sound(part.sound, seconds, rate, seed)
    recording = load(part.sound, end=seconds)
    frames = round(seconds * rate)
    signal = resample(recording.samples.mean(1), recording.rate, rate)[:frames]
    return np.pad(signal, (0, frames - len(signal)))
