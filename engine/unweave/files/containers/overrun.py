"""Whether the bytes past a declared end are more sound, as after a crash, or something else that was appended.

The header cannot tell: a recorder that rewrites it now and then leaves one that is whole, only too short.
"""

import re
from collections.abc import Callable
from io import BytesIO
from typing import BinaryIO

import numpy as np
import soundfile

from unweave.files.containers.part import find, read_at

_PROBE_FRAMES = 2048
_MOST_PROBE_BYTES = 1 << 20
_ROUGH = 0.15  # of full scale. Speech and music stay below; random bytes reach 0.67, or 0.26 if taken for mu-law
_ROUGHER = 1.5  # times the sound before it, which may itself be loud noise


def sound_goes_on(
    file: BinaryIO, sound: range, stop: int, frame_bytes: int, header_for: Callable[[int], bytes]
) -> bool:
    """`sound` spans the declared bytes. `header_for` gives a header for a count of bytes."""
    count = min(_PROBE_FRAMES, _MOST_PROBE_BYTES // frame_bytes) * frame_bytes
    fill = read_at(file, sound.stop, 1)
    if (varied := find(file, b"[^" + re.escape(fill) + b"]", sound.stop, stop)) == stop:  # padding alone
        return False
    place = varied - (varied - sound.start) % frame_bytes
    after = read_at(file, place, min(count, stop - place))
    if re.fullmatch(rb"[\t\n\r -~]+", after):
        return False
    before = read_at(file, max(sound.stop - count, sound.start), min(count, len(sound)))
    try:
        old, new = (_roughness(header_for(len(data)) + data) for data in (before, after))
    except soundfile.LibsndfileError:  # in doubt, no sound is thrown away
        return True
    return new <= max(_ROUGH, _ROUGHER * old)


def _roughness(content: bytes) -> float:
    """The mean step from one sample to the next, plus the offset from zero."""
    with soundfile.SoundFile(BytesIO(content)) as sound:
        samples = sound.read(_PROBE_FRAMES)
    with np.errstate(all="ignore"):  # other bytes taken for floats give NaN, which passes no comparison
        return float(abs(np.diff(samples, axis=0)).mean() + abs(samples.mean())) if len(samples) > 1 else 0.0
