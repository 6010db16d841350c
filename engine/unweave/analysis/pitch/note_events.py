"""Note tracking: from pitches in frames to notes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, Note

_STEP = 0.6  # semitones: a smaller change of pitch continues a note
_GAP = 5  # frames without a pitch that are bridged
_SHORTEST = 6  # frames
_SETTLING = 12  # frames: over half a cycle of vibrato, which therefore splits no note


class _Point(NamedTuple):
    frame: int
    midi: float
    strength: float


def find_notes(pitches: FramePitches) -> list[Note]:
    """Join near pitches of neighbouring frames into contours, and cut those where they settle on a new pitch."""
    notes = []
    for contour in _contours(pitches):
        if len(contour) < _SHORTEST:
            continue
        known, midi, strengths = np.transpose(contour)
        frames = np.arange(known[0], known[-1] + 1)
        curve = np.interp(frames, known, midi)
        for first, last in pairwise(change_points(curve)):
            hertz = midi_to_hertz(curve[first:last])
            start = float(frames[first] * FRAME_SECONDS)
            end = start + len(hertz) * FRAME_SECONDS
            strength = float(np.interp(frames[first:last], known, strengths).mean())
            notes.append(Note(start, end, float(np.median(hertz)), 0, strength, tuple(hertz.tolist())))
    return sorted(notes, key=lambda note: (note.start, note.hertz))


def _contours(pitches: FramePitches) -> list[list[_Point]]:
    """Greedy matching: the contours that sounded last choose first, and among those the nearest in pitch."""
    contours: list[list[_Point]] = []
    alive: list[list[_Point]] = []
    for frame, (hertz, strengths) in enumerate(zip(pitches.hertz, pitches.strengths, strict=True)):
        alive = [contour for contour in alive if frame - contour[-1].frame <= _GAP + 1]
        found = zip(hertz_to_midi(hertz[hertz > 0]).tolist(), strengths[hertz > 0], strict=True)
        unmatched = {place: _Point(frame, *pitch) for place, pitch in enumerate(found)}
        matches = [
            (-contour[-1].frame, step, index, place)
            for index, contour in enumerate(alive)
            for place, point in unmatched.items()
            if (step := abs(point.midi - contour[-1].midi)) < _STEP
        ]
        for *_, index, place in sorted(matches):
            if place in unmatched and alive[index][-1].frame < frame:
                alive[index].append(unmatched.pop(place))
        begun = [[point] for point in unmatched.values()]
        contours += begun
        alive += begun
    return contours


def change_points(midi: FloatArray) -> list[int]:
    """The two ends, and the frames where the mean pitch after differs most from the mean before, if by over `_STEP`."""
    reach = 2 * _SETTLING
    sums = np.r_[0, np.cumsum(midi)]
    frames = np.arange(_SETTLING, len(midi) - _SETTLING + 1)
    first = np.maximum(frames - reach, 0)
    last = np.minimum(frames + reach, len(midi))
    change = abs((sums[last] - sums[frames]) / (last - frames) - (sums[frames] - sums[first]) / (frames - first))
    cuts = [0, len(midi)]
    while change.max(initial=0) > _STEP:
        cuts.append(frames[change.argmax()])
        change[abs(frames - cuts[-1]) < reach] = 0
    return sorted(cuts)
