"""Whether anything moves, and the tracks of a whole recording."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.motion.axis import Axis, Cue, find_axis, pieces_of, step_count
from unweave.analysis.directions.motion.flutter import fluttering
from unweave.analysis.directions.motion.observations import Observations
from unweave.analysis.directions.motion.tracing import snapped
from unweave.analysis.directions.motion.tracks import Standards, Track, Tracker
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.dsp.spans import spread_spans

_STANDARDS = {
    Cue.PAN: Standards(least=6, share=0.15, moving=0.06, stiffness=10),
    Cue.GAIN: Standards(least=5, share=0.25, moving=0.03, stiffness=200),
    Cue.DELAY: Standards(least=5, share=0.2, moving=0.02, stiffness=300),
}
# The votes, beside those of the usual top peak, at which a sighting is worth a half; and how steeply that rises.
_HALF_WORTH = {
    Cue.PAN: (0.06, 1.5),
    Cue.GAIN: (0.25, 2.5),
    Cue.DELAY: (0.45, 4),
}
_BESIDE_DEGREES = 8
_LOOK_STEPS, _LOOKS, _GLIMPSE_STEPS, _GLIMPSES = 170, 4, 6, 60


@dataclass(frozen=True, eq=False)
class Following:
    axis: Axis
    tracks: list[Track]  # in the axis's degrees or milliseconds
    merits: FloatArray  # of each, in sightings
    dwell_angles: tuple[float, ...] = ()  # angles that stand for the last source, if that is too fast to follow

    @property
    def margins(self) -> Margins:
        """A track needs some merit, and a share of the best one's."""
        standards, merits = _STANDARDS[self.axis.cue], self.merits
        return (
            {len(merits): float(merits.min() / max(standards.least, standards.share * merits.max()))}
            if len(merits)
            else {}
        )


def follow(job: Job, progress: Progress) -> Following:
    """The user's paths if there are any, or else those that are found; from left to right on the whole."""
    axis, settings = find_axis(job, progress.part(0, 0.1)), job.settings

    def find() -> Following:
        if len(passed := fluttering(job, progress)):
            return scaled(*_around_a_blur(tracker, passed, settings.sources))
        way = -1 if axis.cue is Cue.DELAY else 1
        return scaled(sorted(tracker.tracks(settings.sources), key=lambda track: way * track.places.mean()))

    def scaled(tracks: list[Track], dwell_angles: tuple[float, ...] = ()) -> Following:
        return Following(
            axis, [Track(t.places * axis.unit, t.moves) for t in tracks], tracker.merits(tracks), dwell_angles
        )

    pieces = pieces_of(slice(0, step_count(job)))
    seen = job.remember("sightings", lambda: axis.sightings(job, pieces, progress.part(0.1, 0.8)))
    tracker = _tracker(axis, seen, progress)
    if not settings.motion.paths:
        return job.remember(("following", settings.sources), find)
    seconds, tracks = axis.seconds(job, np.arange(step_count(job))), []
    for path in settings.motion.paths:
        times, places = np.transpose(path)
        drawn, moves = np.interp(seconds, times, places) / axis.unit, bool(np.ptp(places))
        stiffness = _STANDARDS[axis.cue].stiffness
        tracks.append(Track(snapped(drawn, tracker.places, tracker.worths, stiffness) if moves else drawn, moves))
    return scaled(tracks)


def anything_moves(job: Job, progress: Progress) -> bool:
    """A long recording gets a few close looks and, for what is too slow for those, glimpses of all of it."""

    def moves(pieces: list[slice]) -> bool:
        return _tracker(axis, axis.sightings(job, pieces, progress.part(0, 0)), progress).sees_movement()

    if len(fluttering(job, progress)):
        return True
    axis, steps = find_axis(job, progress), step_count(job)
    if steps <= _LOOKS * _LOOK_STEPS:
        return moves(pieces_of(slice(0, steps)))
    looks = spread_spans(steps, _LOOK_STEPS, _LOOKS)
    return sum(moves(pieces_of(look)) for look in looks) > 1 or moves(spread_spans(steps, _GLIMPSE_STEPS, _GLIMPSES))


def _around_a_blur(tracker: Tracker, passed: FloatArray, wanted: int | None) -> tuple[list[Track], tuple[float, ...]]:
    """The still sources, and last one for all that races. Where that turns it lingers, which makes no source."""
    low, high = np.quantile(passed, [0.02, 0.98])
    lines = [line for line in tracker.sharp_lines() if min(abs(line.places[0] - [low, high])) > _BESIDE_DEGREES]
    lines = sorted(lines[: (wanted or len(lines) + 1) - 1], key=lambda line: line.places[0])
    dwell_angles = [
        at for at in np.linspace(low, high, 4) if all(abs(at - t.places[0]) > _BESIDE_DEGREES for t in lines)
    ]
    return [*lines, Track(np.full(len(tracker.places), (low + high) / 2), False)], tuple(dwell_angles or [low])


def _tracker(axis: Axis, seen: Observations, progress: Progress) -> Tracker:
    tops, (half, steepness) = seen.votes[:, 0], _HALF_WORTH[axis.cue]
    usual = np.quantile(tops[tops >= 0.1 * np.quantile(tops, 0.98)], 0.65) + 1e-9
    odds = (seen.votes.astype(float) / (half * usual)) ** steepness
    return Tracker(seen.places / axis.unit, odds / (1 + odds), _STANDARDS[axis.cue], progress)
