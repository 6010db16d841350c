"""Signs that anything moves, and the paths of the sources through a whole recording."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from unweave.analysis.directions.motion.auto_pan import auto_pan_angles
from unweave.analysis.directions.motion.axis import Cue, find_axis, pieces_of, step_count
from unweave.analysis.directions.motion.steering import source_paths
from unweave.analysis.directions.motion.tracing import snapped_path
from unweave.analysis.directions.motion.tracks import Track, Tracker
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.core.values.paths import SourcePath
from unweave.dsp.spans import spread_spans

_BESIDE_DEGREES = 8  # that keep a still source apart from an auto-pan's angles
_EXCERPTS = 4  # of a long recording, in which movement is sought
_EXCERPT_STEPS = 170  # about 11 s
_GLIMPSES = 60  # spread over all of it and joined, which shows slow movement
_GLIMPSE_STEPS = 6


@dataclass(frozen=True, eq=False)
class FoundPaths:
    cue: Cue
    paths: list[SourcePath]  # of the still sources too
    moves: list[bool]
    merits: FloatArray  # the weight of the observations that each alone explains
    margins: Margins
    dwell_angles: list[float]  # that stand for the last source, if that is too fast to be tracked


def find_paths(job: Job, progress: Progress) -> FoundPaths:
    """The user's paths if there are any, or else those that are tracked, from left to right on the whole."""
    wanted = job.settings.sources
    given = job.settings.motion.paths

    def compute() -> FoundPaths:
        axis = find_axis(job, progress.part(0, 0.07))
        pieces = pieces_of(slice(0, step_count(job)))
        observations = job.remember("observations", lambda: axis.observe(job, pieces, progress.part(0.07, 0.56)))
        tracker = Tracker(axis, observations, progress)
        dwell_angles: list[float] = []
        if given:
            seconds = axis.seconds(job, np.arange(step_count(job)))
            tracks = [_drawn_track(tracker, seconds, axis.unit, *np.transpose(path)) for path in given]
        elif len(swept := auto_pan_angles(job, progress.part(0.56, 0.7))):
            tracks, dwell_angles = _around_auto_pan(tracker, swept, wanted)
        else:
            sign = -1 if axis.cue is Cue.DELAY else 1
            tracks = sorted(tracker.tracks(wanted), key=lambda track: sign * track.positions.mean())
        merits = tracker.merits(tracks)
        is_counted = tracks and not given and not dwell_angles
        margins = {len(tracks): float(merits.min() / tracker.threshold(merits.max()))} if is_counted else {}
        paths = source_paths(job, axis, tracks, progress.part(0.7, 1)) if tracks else []
        return FoundPaths(axis.cue, paths, [track.moves for track in tracks], merits, margins, dwell_angles)

    return job.remember(("found paths", wanted, given), compute)


def movement_features(job: Job, progress: Progress) -> dict[str, float]:
    """A long recording must show movement in two of its excerpts, or in the glimpses of all of it."""

    def movement(pieces: list[slice]) -> dict[str, float]:
        return Tracker(axis, axis.observe(job, pieces, progress), progress).movement()

    axis = find_axis(job, progress)
    steps = step_count(job)
    if steps <= _EXCERPTS * _EXCERPT_STEPS:
        features = movement(pieces_of(slice(0, steps)))
    else:
        excerpts = [movement(pieces_of(excerpt)) for excerpt in spread_spans(steps, _EXCERPT_STEPS, _EXCERPTS)]
        second = sorted(excerpts, key=itemgetter("travel"))[-2]
        features = max(second, movement(spread_spans(steps, _GLIMPSE_STEPS, _GLIMPSES)), key=itemgetter("travel"))
    features["auto-pan"] = len(auto_pan_angles(job, progress)) > 0
    features["tracked by delay"] = axis.cue is Cue.DELAY
    features["tracked by gain"] = axis.cue is Cue.GAIN
    return {name: float(value) for name, value in features.items()}


def _drawn_track(tracker: Tracker, seconds: FloatArray, unit: float, times: FloatArray, places: FloatArray) -> Track:
    """At `seconds`, the track that the user drew through `places` at `times`."""
    drawn = np.interp(seconds, times, places) / unit
    if not np.ptp(places):
        return Track(drawn, moves=False)
    return Track(snapped_path(drawn, tracker.positions, tracker.weights, tracker.tuning.stiffness), moves=True)


def _around_auto_pan(tracker: Tracker, swept: FloatArray, wanted: int | None) -> tuple[list[Track], list[float]]:
    """The still sources and then one for all that sweeps, with the dwell angles of that one."""
    ends = np.quantile(swept, [0.02, 0.98])
    # A sweep lingers where it turns, which looks like a still source.
    angles = [track.positions[0] for track in tracker.sharp_still_tracks()]
    angles = [angle for angle in angles if abs(angle - ends).min() > _BESIDE_DEGREES]
    angles = sorted(angles[: wanted - 1] if wanted else angles)
    dwell_angles = [at for at in np.linspace(ends[0], ends[1], 4) if all(abs(at - angles) > _BESIDE_DEGREES)]
    tracks = [Track(np.full(len(tracker.positions), angle), moves=False) for angle in (*angles, ends.mean())]
    return tracks, dwell_angles or [ends[0]]
