"""What is to be heard: pieces of audio, each with its place in time and its way to the two speakers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from unweave.views.units import FloatArray
from unweave.workspace.running import fade_in

# Where each loudspeaker of a WAV channel mask is heard, in the order of its bits: 0 degrees is left and 90 is right.
_SPEAKER_ANGLES = (0, 90, 45, 45, 0, 90, 22.5, 67.5, 45, 0, 90, 45, 0, 45, 90, 0, 45, 90)
_USUAL_MASKS = {2: 0x3, 3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}  # stereo, 3.0, quad, 5.0, 5.1, 6.1, 7.1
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


def stereo_routing(channels: int, speakers: int = 0, ambisonics: str = "") -> FloatArray:
    """(channels, 2). Each loudspeaker keeps its side; more than eight channels with no mask are spread evenly."""
    if ambisonics:
        return _cardioids(channels, ambisonics)
    mask = speakers % 2 ** len(_SPEAKER_ANGLES) or _USUAL_MASKS.get(channels, 0)
    if channels == 1 or (channels, mask) == (2, 0x3):
        return np.eye(2, dtype=np.float32) if channels == 2 else np.ones((1, 2), np.float32)
    named = [angle for bit, angle in enumerate(_SPEAKER_ANGLES) if mask >> bit & 1]
    angles = np.radians((named + [45] * channels)[:channels] if mask else np.linspace(0, 90, channels))
    return (np.stack([np.cos(angles), np.sin(angles)], axis=1) * np.sqrt(2 / channels)).astype(np.float32)


def _cardioids(channels: int, ambisonics: str) -> FloatArray:
    """B-format, as two cardioid microphones that face left and right would hear it: (W + Y) / 2 and (W - Y) / 2."""
    is_fuma = ambisonics == "fuma"  # whose W is 3 dB down, and whose order is W, X, Y
    routing = np.zeros((max(channels, 3), 2), np.float32)
    routing[0] = np.sqrt(0.5) if is_fuma else 0.5
    routing[2 if is_fuma else 1] = 0.5, -0.5
    return routing[:channels]


def panned(routing: FloatArray, direction: FloatArray, pan: float) -> FloatArray:
    """Pour one side into the other, keeping the level of a source in this direction."""
    if not pan:
        return routing
    sides = direction @ routing
    stay = np.cos(np.pi / 2 * pan)
    go = np.copysign(np.sin(np.pi / 2 * pan), sides.prod())  # out of phase must not cancel
    pour = np.array([[stay, go], [0, 1]] if pan > 0 else [[1, 0], [go, stay]])
    return routing @ pour * np.linalg.norm(sides) / max(np.linalg.norm(sides @ pour), 1e-9)
