"""What is to be heard: pieces of audio, each with its place in time and its way to the two speakers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from unweave.views.units import FloatArray
from unweave.workspace.running import fade_in

_SURROUND_ANGLES = (0, 90, 45, 45, 0, 90)  # 5.1 in WAV order
_rise = lru_cache(8)(fade_in)


@dataclass(frozen=True, eq=False)
class Voice:
    samples: FloatArray  # (frames, inputs)
    offset: int  # the frame at which it begins
    routing: FloatArray  # (inputs, 2)
    rise: int = 0  # frames over which it fades in
    fall: int = 0  # and out


Program = tuple[Voice, ...]


def mix_program(program: Program, start: int, frames: int) -> FloatArray:
    """Stereo (frames, 2) from frame `start`; silent where no voice reaches."""
    block = np.zeros((frames, 2), np.float32)
    for voice in program:
        length = len(voice.samples)
        offset = start - voice.offset
        first = max(offset, 0)
        last = min(offset + frames, length)
        if first < last:
            sound = voice.samples[first:last] @ voice.routing
            block[first - offset : last - offset] += faded(sound, first, length, voice.rise, voice.fall)
    return block


def faded(part: FloatArray, first: int, length: int, rise: int, fall: int) -> FloatArray:
    """`part` (frames, any) begins at frame `first` of a piece of this length, and is faded in place."""
    if first < rise:
        part[: rise - first] *= _rise(rise)[first : first + len(part), None]
    if (falling := first + len(part) - (length - fall)) > 0:
        part[-falling:] *= 1 - _rise(fall)[max(falling - len(part), 0) : falling, None]
    return part


def stereo_routing(channels: int) -> FloatArray:
    """Stereo passes untouched; other layouts are spread from left to right."""
    if channels <= 2:
        return np.eye(2, dtype=np.float32) if channels == 2 else np.ones((1, 2), np.float32)
    angles = np.radians(_SURROUND_ANGLES if channels == 6 else np.linspace(0, 90, channels))
    return (np.stack([np.cos(angles), np.sin(angles)], axis=1) * np.sqrt(2 / channels)).astype(np.float32)


def panned(routing: FloatArray, direction: FloatArray, pan: float) -> FloatArray:
    """Pour one side into the other, keeping the level of a source in this direction."""
    if not pan:
        return routing
    sides = direction @ routing
    stay = np.cos(np.pi / 2 * pan)
    go = np.copysign(np.sin(np.pi / 2 * pan), sides.prod())  # out of phase must not cancel
    pour = np.array([[stay, go], [0, 1]] if pan > 0 else [[1, 0], [go, stay]])
    return routing @ pour * np.linalg.norm(sides) / max(np.linalg.norm(sides @ pour), 1e-9)
