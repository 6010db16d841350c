"""Several recordings side by side, as the channels of one."""

from collections.abc import Iterator, Sequence

import numpy as np

from unweave.core.errors import FileError
from unweave.core.values.recording import MAX_CHANNELS, Recording
from unweave.files.wanted import Wanted, room_for

MAX_JOINED = MAX_CHANNELS
_WORTH_SAYING = 0.001  # seconds between two places on a timeline


def joined(pieces: Sequence[Recording], wanted: Wanted, name: str) -> Recording:
    """They begin together, and silence fills up the shorter ones."""
    first = pieces[0]
    if other := next((piece for piece in pieces if piece.rate != first.rate), None):
        raise FileError(
            f"{first.name} has a rate of {first.rate} Hz and {other.name} of {other.rate} Hz, so they cannot be "
            "joined. Resample them to one rate."
        )
    channels = [channel for piece in pieces for channel in piece.samples.T]
    columns = wanted.columns(len(channels))
    frames = max(piece.frames for piece in pieces)
    samples = room_for(frames, len(columns), first.rate)
    for target, column in zip(samples.T, columns, strict=True):
        target[: len(channels[column])] = channels[column]
    samples.flags.writeable = False
    return Recording(samples, first.rate, name=name, warnings=tuple(_warnings(pieces)), timeline=first.timeline)


def _warnings(pieces: Sequence[Recording]) -> Iterator[str]:
    for piece in pieces:
        yield from (f"{piece.name}: {warning}" for warning in piece.warnings)
    shortest = min(pieces, key=lambda piece: piece.frames)
    longest = max(pieces, key=lambda piece: piece.frames)
    if missing := longest.frames - shortest.frames:
        yield (
            f"The lengths differ: {shortest.name} is {missing / longest.rate:.3g} s shorter than {longest.name}. "
            "They were lined up at their starts, and silence fills the end."
        )
    if (apart := np.ptp([piece.timeline for piece in pieces])) > _WORTH_SAYING:
        yield f"Their time stamps are up to {apart:.3f} s apart, so they may not be one take. They begin together here."
