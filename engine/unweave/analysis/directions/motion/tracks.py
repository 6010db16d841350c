"""Multi-target tracking: a greedy search for the fewest still and moving tracks that explain the observations.

A track's support is the weight of the observations that it explains; its merit is the support that no other shares.
Positions and weights are in the units of `tracing`.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from unweave.analysis.directions.motion.axis import Axis, Cue
from unweave.analysis.directions.motion.observations import Observations
from unweave.analysis.directions.motion.tracing import REACH, best_path, nearness, refined_path, whittaker_smooth
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_MOST_TRACKS = 8  # after which no still one is added
_MOST_MOVING = 3
_LEAST_TRAVEL = 0.025  # see `Tracker._travel`; a track with less only picks up strays beside the others
_LEAST_SHARPNESS = 1.3  # a still track's support over that on its flanks, to stand out of an auto-pan
_RESTING_SHARE = 0.15  # of a still track's observations, left for a moving one that may rest there
_TAKEOVER_LOSS = 0.15  # of the weaker one's support, allowed when a moving track takes over a still one
_CROSSING_STEPS = 40  # on each side of a crossing, for two tracks to go their own ways
_CROSSING_STIFFNESS = 100


@dataclass(frozen=True)
class _Tuning:
    half_votes: float  # at which an observation weighs a half, as a share of the usual top peak's
    steepness: float  # with which its weight rises there
    least_merit: float  # of any source
    least_share: float  # of the strongest track's support
    moving_merit: float  # that a moving source needs besides, for each step
    stiffness: float  # of a smoothed track


_TUNINGS = {
    Cue.PAN: _Tuning(0.06, 1.5, least_merit=6, least_share=0.15, moving_merit=0.06, stiffness=10),
    Cue.GAIN: _Tuning(0.25, 2.5, least_merit=5, least_share=0.25, moving_merit=0.03, stiffness=200),
    Cue.DELAY: _Tuning(0.45, 4, least_merit=5, least_share=0.2, moving_merit=0.02, stiffness=300),
}


@dataclass(frozen=True, eq=False)
class Track:
    positions: FloatArray  # (steps,)
    moves: bool


class Tracker:
    def __init__(self, axis: Axis, observations: Observations, progress: Progress) -> None:
        self.tuning = _TUNINGS[axis.cue]
        self.positions = observations.positions / axis.unit
        tops = observations.votes[:, 0]
        usual_top = np.quantile(tops[tops >= 0.1 * np.quantile(tops, 0.98)], 0.65) + 1e-9
        odds = (observations.votes / (self.tuning.half_votes * usual_top)) ** self.tuning.steepness
        self.weights = odds / (1 + odds)
        clear = self.positions[self.weights >= 0.5 * self.weights.max()]
        self._grid = np.arange(np.floor(clear.min()) - 4, clear.max() + 5)
        self._progress = progress

    def tracks(self, wanted: int | None = None) -> list[Track]:
        """Still tracks come first, since they claim less. A moving one then takes over those where it only rested."""
        tracks = self._with_still_tracks([])
        for _ in range(_MOST_MOVING):
            trial = self._pruned([*tracks, self._best_moving(self._left_by(tracks, spared=_RESTING_SHARE))])
            if len(_moving(trial)) <= len(_moving(tracks)) or self._travel(trial[-1], trial) < _LEAST_TRAVEL:
                break
            tracks = self._without_rests(self._refitted(trial))
        tracks = self._pruned(self._with_still_tracks(tracks))
        while wanted and len(tracks) < wanted and (left := self._left_by(tracks, 3 * REACH)).any():
            tracks.append(self._best_still(left))
        while wanted and len(tracks) > wanted:
            tracks.pop(self.merits(tracks).argmin())
        return tracks

    def sharp_still_tracks(self) -> list[Track]:
        """Those that stand out of the smear that an auto-pan leaves."""

        def flanks(track: Track) -> float:
            return self.weights[abs(abs(self.positions - track.positions[0]) - 6) < 3].sum()

        tracks = self._pruned(self._with_still_tracks([]))
        return [track for track in tracks if self._support(track, self.weights) > _LEAST_SHARPNESS * flanks(track)]

    def movement(self) -> dict[str, float]:
        """Features of the tracks. Among many sources a track can always hop from one to the next."""
        tracks = self.tracks()
        travels = [self._travel(track, tracks) for track in _moving(tracks)] or [0.0]
        supports = [self._support(track, self.weights) for track in _moving(tracks)] or [0.0]
        still = [track for track in tracks if not track.moves]
        total = self.weights.sum() + 1e-9
        return {
            "travel": np.log(max(travels) + _LEAST_TRAVEL / 2),
            "tracks": np.log(len(tracks) + 1),
            "moving tracks": len(_moving(tracks)),
            "support of a moving track": max(supports) / len(self.weights),
            "left by the still tracks": self._left_by(still).sum() / total,
            "left by all tracks": np.log(self._left_by(tracks).sum() / total + 0.01),
        }

    def merits(self, tracks: list[Track]) -> FloatArray:
        return np.array([self._support(track, self._left_by(_without(tracks, track))) for track in tracks])

    def threshold(self, strongest: float) -> float:
        """The merit that makes a track a source."""
        return max(self.tuning.least_merit, self.tuning.least_share * strongest)

    def _explained(self, track: Track, weights: FloatArray) -> FloatArray:
        """The track's support at each step."""
        return (weights * nearness(self.positions, track.positions)).max(1)

    def _support(self, track: Track, weights: FloatArray) -> float:
        return self._explained(track, weights).sum()

    def _strongest(self, tracks: list[Track]) -> float:
        return max((self._support(track, self.weights) for track in tracks), default=0)

    def _left_by(self, tracks: list[Track], reach: float = 1.3 * REACH, spared: float = 0) -> FloatArray:
        """The weights that `tracks` leave unexplained, and the share `spared` of those that the still ones explain."""
        left = self.weights
        for track in tracks:
            left = left * (1 - nearness(self.positions, track.positions, reach) * (1 if track.moves else 1 - spared))
        return left

    def _travel(self, track: Track, tracks: list[Track]) -> float:
        """A track's merit away from the three positions where it has most, over the strongest track's support."""
        explained = self._explained(track, self._left_by(_without(tracks, track)))
        offsets = track.positions - track.positions.min()
        for _ in range(3):
            histogram = np.bincount(np.round(offsets).astype(int), explained)
            rest = scipy.ndimage.uniform_filter1d(histogram, 5, mode="constant").argmax()
            explained *= abs(offsets - rest) > 3
        return explained.sum() / self._strongest(tracks)

    def _best_still(self, weights: FloatArray) -> Track:
        """At the peak of the histogram of positions, refined by mean shift."""
        cells = np.round(self.positions - self._grid[0]).astype(int).clip(0, len(self._grid) - 1)
        histogram = np.bincount(cells.ravel(), weights.ravel(), len(self._grid))
        position = self._grid[np.convolve(histogram, [0.7, 1, 0.7], "same").argmax()]
        for reach in (1, 1, 0.5, 0.5):
            near = weights * nearness(self.positions, np.array([position]), reach * REACH) + 1e-12
            position += np.average((self.positions - position).clip(-5, 5), weights=near)
        return Track(np.full(len(weights), position), moves=False)

    def _best_moving(self, weights: FloatArray) -> Track:
        return self._moving_along(best_path(self.positions, weights, self._grid, self._progress), weights)

    def _moving_along(self, path: FloatArray, weights: FloatArray) -> Track:
        return Track(refined_path(path, self.positions, weights, self.tuning.stiffness), moves=True)

    def _with_still_tracks(self, tracks: list[Track]) -> list[Track]:
        strongest = self._strongest(tracks)
        while len(tracks) < _MOST_TRACKS:
            self._progress.check()
            left = self._left_by(_moving(tracks))
            for still in _still(tracks):  # with a wide reach: other sources push observations just beside it
                left = left * (1 - nearness(self.positions, still.positions, 2.5 * REACH))
            track = self._best_still(left)
            merit = self._support(track, left)
            strongest = max(strongest, merit)
            if merit < self.threshold(strongest):
                break
            tracks = [*tracks, track]
        return tracks

    def _pruned(self, tracks: list[Track]) -> list[Track]:
        """Backward elimination of the tracks with too little merit."""
        moving_merit = self.tuning.moving_merit * min(len(self.positions), 600)
        while tracks:
            self._progress.check()
            margins = self.merits(tracks) - self.threshold(self._strongest(tracks))
            margins -= [moving_merit * track.moves for track in tracks]
            if margins.min() >= 0:
                break
            tracks = _without(tracks, tracks[margins.argmin()])
        return tracks

    def _without_rests(self, tracks: list[Track]) -> list[Track]:
        """A still track goes if a moving one that sounds beside it can explain nearly all that the two did."""
        for still in _still(tracks):
            for moving in _moving(tracks):
                others = _without(tracks, still, moving)
                explained = self._explained(moving, self._left_by([*others, still]))
                if explained[abs(moving.positions - still.positions) < 5 * REACH].sum() < 1:
                    continue
                left = self._left_by(others)
                apart = explained.sum(), self._support(still, left)
                merged = self._best_moving(left)
                if self._support(merged, left) > sum(apart) - _TAKEOVER_LOSS * min(apart):
                    tracks = [*others, merged]
                    break
        return tracks

    def _refitted(self, tracks: list[Track]) -> list[Track]:
        """Each moving track is found again in what the others leave; and once more if any track is then dropped."""
        for _ in range(2):
            before = len(tracks)
            for k, track in enumerate(tracks):
                if track.moves:
                    tracks[k] = self._best_moving(self._left_by(_without(tracks, track)))
            for one, other in combinations([k for k, track in enumerate(tracks) if track.moves], 2):
                left = self._left_by(_without(tracks, tracks[one], tracks[other]))
                tracks[one], tracks[other] = self._uncrossed([tracks[one], tracks[other]], left)
            tracks = self._pruned(tracks)
            if len(tracks) == before:
                break
        return tracks

    def _uncrossed(self, pair: list[Track], left: FloatArray) -> list[Track]:
        """Wherever two tracks meet, they go on in the way that bends them least."""
        paths = np.array([track.positions for track in pair])
        gaps = abs(paths[0] - paths[1])
        weights = np.array([self._explained(track, left) for track in pair]) ** 2 * (gaps > 2 * REACH)
        inner = gaps[1:-1]
        for step in 1 + np.flatnonzero((inner < 6 * REACH) & (inner <= gaps[:-2]) & (inner < gaps[2:])):
            near = slice(max(step - _CROSSING_STEPS, 0), step + _CROSSING_STEPS)
            new_paths, new_weights = (np.c_[each[:, :step], each[::-1, step:]] for each in (paths, weights))
            if _bending(new_paths[:, near], new_weights[:, near]) < _bending(paths[:, near], weights[:, near]):
                paths, weights = new_paths, new_weights
        return [
            self._moving_along(whittaker_smooth(paths[k], weights[k] + 1e-4, self.tuning.stiffness), left)
            for k in range(2)
        ]


def _bending(paths: FloatArray, weights: FloatArray) -> float:
    """The smoother's cost for two paths (2, steps): their misfit plus their curvature."""
    curves = [whittaker_smooth(paths[k], weights[k], _CROSSING_STIFFNESS) for k in range(2)]
    return (weights * (paths - curves) ** 2).sum() + _CROSSING_STIFFNESS * (np.diff(curves, 2) ** 2).sum()


def _moving(tracks: list[Track]) -> list[Track]:
    return [track for track in tracks if track.moves]


def _still(tracks: list[Track]) -> list[Track]:
    return _without(tracks, *_moving(tracks))


def _without(tracks: list[Track], *dropped: Track) -> list[Track]:
    return [track for track in tracks if track not in dropped]
