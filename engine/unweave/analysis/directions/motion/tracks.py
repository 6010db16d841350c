"""The fewest still lines and moving paths that explain the sightings."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from unweave.analysis.directions.motion.tracing import REACH, best_path, nearness, polished, smoothed
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_MOST_STILL, _MOST_MOVING = 8, 3
_CROWD, _TRAVEL, _SHARP = 7, 0.025, 1.3
_CLEAR_STEPS = 40  # for two paths to go their own ways after they meet


@dataclass(frozen=True)
class Standards:
    """What an axis asks of a source. A clear sighting is worth 1."""

    least: float  # for any source
    share: float  # of the strongest's worth
    moving: float  # more for one that moves, a step
    stiffness: float


@dataclass(frozen=True, eq=False)
class Track:
    places: FloatArray  # at each step
    moves: bool


class Tracker:
    """Observations are (steps, peaks): places in units of their usual error, and worths from 0 to 1."""

    def __init__(self, places: FloatArray, worths: FloatArray, standards: Standards, progress: Progress) -> None:
        self.places, self.worths, self._standards, self._progress = places, worths, standards, progress
        clear = places[worths >= 0.5 * worths.max()]
        self._grid = np.arange(np.floor(clear.min()) - 4, clear.max() + 5)

    def tracks(self, wanted: int | None = None) -> list[Track]:
        tracks = self._found()
        while wanted and len(tracks) < wanted and (left := self._left_by(tracks, 3 * REACH)).any():
            tracks.append(self._still(left))
        while wanted and len(tracks) > wanted:
            tracks.pop(int(self.merits(tracks).argmin()))
        return tracks

    def sharp_lines(self) -> list[Track]:
        """The still sources that stand out of a blur."""

        def flanks(line: Track) -> float:
            return float(self.worths[abs(abs(self.places - line.places[0]) - 6) < 3].sum())

        lines = self._pruned(self._with_still_lines([]))
        return [line for line in lines if self.earnings(line, self.worths).sum() > _SHARP * flanks(line)]

    def sees_movement(self) -> bool:
        """In a crowd a path can always hop from one source to the next, so it must then show more."""
        tracks = self._found()
        return len(tracks) <= _CROWD and any(self._travel(t, tracks) > _TRAVEL * len(tracks) for t in tracks)

    def _travel(self, track: Track, tracks: list[Track]) -> float:
        """The worth that a path gathers along its way, beyond that of the three places at which it has most."""
        earnings = self.earnings(track, self._left_by([other for other in tracks if other is not track])) * track.moves
        for _ in range(3):
            masses = np.bincount(np.round(track.places - track.places.min()).astype(int), earnings)
            rest = track.places.min() + scipy.ndimage.uniform_filter1d(masses, 5, mode="constant").argmax()
            earnings = earnings * (abs(track.places - rest) > 3)
        return float(earnings.sum() / max(self.earnings(other, self.worths).sum() for other in tracks))

    def _found(self) -> list[Track]:
        """Still lines come first, since they claim less. A path then takes over those that were only its rests."""
        tracks = self._with_still_lines([])
        for _ in range(_MOST_MOVING):
            trial = self._pruned([*tracks, self._moving(self._left_by(tracks, trace=0.15))])
            if sum(t.moves for t in trial) <= sum(t.moves for t in tracks):
                break
            if self._travel(trial[-1], trial) < _TRAVEL:  # it only gleans beside the others
                break
            tracks = self._without_rests(self._settled(trial))
        return self._pruned(self._with_still_lines(tracks))

    def merits(self, tracks: list[Track]) -> FloatArray:
        """What each explains that no other does."""
        others = (self._left_by([*tracks[:k], *tracks[k + 1 :]]) for k in range(len(tracks)))
        return np.array([self.earnings(track, left).sum() for track, left in zip(tracks, others, strict=True)])

    def earnings(self, track: Track, worths: FloatArray) -> FloatArray:
        return (worths * nearness(self.places, track.places)).max(1)

    def _left_by(self, tracks: list[Track], reach: float = 1.3 * REACH, trace: float = 0) -> FloatArray:
        """A still line may leave a `trace` of its sightings, for a path that rests there."""
        left = self.worths
        for track in tracks:
            taken = nearness(self.places, track.places, reach)
            left = left * (1 - taken * (1 if track.moves else 1 - trace))
        return left

    def _with_still_lines(self, tracks: list[Track]) -> list[Track]:
        tracks, strongest = list(tracks), max((self.earnings(t, self.worths).sum() for t in tracks), default=0.0)
        while len(tracks) < _MOST_STILL:
            self._progress.check()
            left = self._left_by([t for t in tracks if t.moves])
            for line in (t for t in tracks if not t.moves):  # what others disturb lands just beside a source
                left = left * (1 - nearness(self.places, line.places, 2.5 * REACH))
            line = self._still(left)
            strongest = max(strongest, merit := self.earnings(line, left).sum())
            if merit < self._bar(strongest):
                break
            tracks.append(line)
        return tracks

    def _still(self, worths: FloatArray) -> Track:
        cells = np.round(self.places - self._grid[0]).astype(int).clip(0, len(self._grid) - 1)
        masses = np.bincount(cells.ravel(), worths.ravel(), len(self._grid))
        place = self._grid[np.convolve(masses, [0.7, 1, 0.7], "same").argmax()]
        for reach in (REACH, REACH, REACH / 2, REACH / 2):
            weights = worths * nearness(self.places, np.array([place]), reach) + 1e-12
            place += np.average((self.places - place).clip(-5, 5), weights=weights)
        return Track(np.full(len(worths), place), moves=False)

    def _moving(self, worths: FloatArray) -> Track:
        path = best_path(self.places, worths, self._grid, self._progress)
        return Track(polished(path, self.places, worths, self._standards.stiffness), moves=True)

    def _bar(self, strongest: float) -> float:
        return max(self._standards.least, self._standards.share * strongest)

    def _pruned(self, tracks: list[Track]) -> list[Track]:
        tracks = list(tracks)
        while tracks:
            self._progress.check()
            bar = self._bar(max(self.earnings(track, self.worths).sum() for track in tracks))
            extra = np.array([track.moves for track in tracks]) * self._standards.moving * min(len(self.places), 600)
            if (margins := self.merits(tracks) - bar - extra).min() >= 0:
                break
            tracks.pop(int(margins.argmin()))
        return tracks

    def _without_rests(self, tracks: list[Track]) -> list[Track]:
        """A line goes if a path that sounds on it can take all its sightings, and lose none of its own."""
        for line in [track for track in tracks if not track.moves]:
            for path in [track for track in tracks if track.moves]:
                others = [track for track in tracks if track is not line and track is not path]
                left = self._left_by(others)
                own, lines = self.earnings(path, self._left_by([*others, line])), self.earnings(line, left)
                if own[abs(path.places - line.places) < 5 * REACH].sum() < 1:
                    continue
                both = self._moving(left)
                if self.earnings(both, left).sum() > own.sum() + lines.sum() - 0.15 * min(own.sum(), lines.sum()):
                    tracks = [*others, both]
                    break
        return tracks

    def _settled(self, tracks: list[Track]) -> list[Track]:
        """Each is found again among what the others leave."""
        for _ in range(2):
            before = len(tracks)
            for k, track in enumerate(tracks):
                left = self._left_by([*tracks[:k], *tracks[k + 1 :]])
                tracks[k] = self._moving(left) if track.moves else track
            tracks = self._pruned(self._uncrossed(tracks))
            if len(tracks) == before:
                break
        return tracks

    def _uncrossed(self, tracks: list[Track]) -> list[Track]:
        """Where two paths meet, they go on in the way that bends them least."""
        tracks = list(tracks)
        for one, other in combinations([k for k, track in enumerate(tracks) if track.moves], 2):
            left = self._left_by([track for k, track in enumerate(tracks) if k not in (one, other)])
            pair = np.array([tracks[one].places, tracks[other].places])
            gaps = abs(pair[0] - pair[1])
            weights = np.array([self.earnings(tracks[k], left) for k in (one, other)]) ** 2 * (gaps > 2 * REACH)
            for step in 1 + np.flatnonzero(
                (gaps[1:-1] < 6 * REACH) & (gaps[1:-1] <= gaps[:-2]) & (gaps[1:-1] < gaps[2:])
            ):
                near = slice(max(step - _CLEAR_STEPS, 0), step + _CLEAR_STEPS)
                swapped, trust = (np.c_[each[:, :step], each[::-1, step:]] for each in (pair, weights))
                if _bending(swapped[:, near], trust[:, near]) < _bending(pair[:, near], weights[:, near]):
                    pair, weights = swapped, trust
            for k, path, trust in zip((one, other), pair, weights, strict=True):
                bridged = smoothed(path, trust + 1e-4, self._standards.stiffness)
                tracks[k] = Track(polished(bridged, self.places, left, self._standards.stiffness), moves=True)
        return tracks


def _bending(paths: FloatArray, weights: FloatArray) -> float:
    """Of the smoothest curves through what is seen of them."""
    curves = [smoothed(path, trust, 100) for path, trust in zip(paths, weights, strict=True)]
    return float((weights * (paths - curves) ** 2).sum() + 100 * (np.diff(curves, 2) ** 2).sum())
