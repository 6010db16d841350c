"""Note names, MIDI numbers and hertz."""

import re

import numpy as np
from numpy.typing import ArrayLike

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError

_NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]


def midi_to_hertz(midi: ArrayLike) -> FloatArray:
    return 440 * 2 ** ((np.asarray(midi) - 69) / 12)


def note_number(name: str) -> int:
    """The MIDI number of a name such as C4, F#2 or Bb3."""
    if not (match := re.fullmatch(r"([A-G])([#b]?)(\d)", name)):
        raise ParameterError(f"{name!r} is not a note. Write it like C4, F#2 or Bb3.")
    return _NAMES.index(match[1]) + {"#": 1, "b": -1, "": 0}[match[2]] + 12 * (int(match[3]) + 1)


def hertz_to_midi(hertz: ArrayLike) -> FloatArray:
    return 69 + 12 * np.log2(np.asarray(hertz) / 440)


def note_name(hertz: float, tuning: float = 0) -> str:
    """Of the nearest note, such as F#2, on a scale that lies `tuning` cents above that of A = 440 Hz."""
    octave, step = divmod(round(float(hertz_to_midi(hertz)) - tuning / 100), 12)
    return f"{_NAMES[step]}{octave - 1}"
