"""From pitches in frames to notes."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, Note

_STEP = 0.6  # semitones between frames that still continue a contour
_GAP = 5  # frames without a pitch that are bridged
_SHORTEST = 6  # frames
_SETTLING = 12  # frames: over half a cycle of vibrato, which therefore splits no note


@dataclass
class _Contour:
    frames: list[int] = field(default_factory=list)
    pitches: list[float] = field(default_factory=list)
    strengths: list[float] = field(default_factory=list)


def find_notes(frames: FramePitches) -> list[Note]:
    """Join near pitches of neighbouring frames into contours, and cut those where they settle on a new pitch."""
    notes = []
    for contour in _contours(frames):
        every = np.arange(contour.frames[0], contour.frames[-1] + 1)
        if len(contour.frames) < _SHORTEST:
            continue
        pitches, strengths = (np.interp(every, contour.frames, row) for row in (contour.pitches, contour.strengths))
        for first, last in pairwise(_cuts(pitches)):
            hertz, start = midi_to_hertz(pitches[first:last]), float(every[first] * FRAME_SECONDS)
            strength, end = float(strengths[first:last].mean()), start + len(hertz) * FRAME_SECONDS
            notes.append(Note(start, end, float(np.median(hertz)), 0, strength, tuple(hertz.tolist())))
    return sorted(notes, key=lambda note: (note.start, note.hertz))


def _contours(frames: FramePitches) -> list[_Contour]:
    contours: list[_Contour] = []
    alive: list[_Contour] = []
    for frame, (hertz, strengths) in enumerate(zip(frames.hertz, frames.strengths, strict=True)):
        alive = [contour for contour in alive if frame - contour.frames[-1] <= _GAP + 1]
        waiting = dict(enumerate(zip(hertz_to_midi(hertz[hertz > 0]).tolist(), strengths[hertz > 0], strict=True)))
        steps = [
            (frame - contour.frames[-1], step, index, place)
            for index, contour in enumerate(alive)
            for place, (pitch, _) in waiting.items()
            if (step := abs(pitch - contour.pitches[-1])) < _STEP
        ]
        for *_, index, place in sorted(steps):
            if place in waiting and alive[index].frames[-1] < frame:
                _extend(alive[index], frame, *waiting.pop(place))
        for pitch, strength in waiting.values():
            contours.append(contour := _Contour())
            alive.append(contour)
            _extend(contour, frame, pitch, strength)
    return contours


def _extend(contour: _Contour, frame: int, pitch: float, strength: float) -> None:
    contour.frames.append(frame)
    contour.pitches.append(pitch)
    contour.strengths.append(strength)


def _cuts(pitches: FloatArray) -> list[int]:
    """Where the mean pitch after differs most from the mean before, if by over half a semitone."""
    if len(pitches) < 2 * _SETTLING:
        return [0, len(pitches)]
    sums, places = np.r_[0, np.cumsum(pitches)], np.arange(_SETTLING, len(pitches) - _SETTLING + 1)
    before, after = np.maximum(places - 2 * _SETTLING, 0), np.minimum(places + 2 * _SETTLING, len(pitches))
    change = abs((sums[after] - sums[places]) / (after - places) - (sums[places] - sums[before]) / (places - before))
    cuts = [0, len(pitches)]
    while change.max() > _STEP:
        cuts.append(place := int(places[change.argmax()]))
        change[abs(places - place) < 2 * _SETTLING] = 0
    return sorted(cuts)
