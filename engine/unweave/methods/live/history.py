"""The sound that the learner remembers: the last seconds, and a fair share of every source's past."""

import numpy as np

from unweave.analysis.directions.places.band import HIGHEST_RATE
from unweave.core.arrays import FloatArray
from unweave.dsp.resampling import resample

_NEWEST = 3  # pieces that are always kept, since a source in them may not be known yet
_FOR_EACH_SOURCE = 5  # pieces
_FEWEST = 10  # pieces that may be kept
_MOST = 30
_OLDEST = 600  # pieces; a source that has been silent for so long is withdrawn


class History:
    """Pieces (samples, channels) of about a second, at a rate of at most 16 kHz."""

    def __init__(self, rate: int) -> None:
        self.rate = min(rate, HIGHEST_RATE)
        self.pieces: list[FloatArray] = []
        self._input_rate = rate
        self._ages = np.zeros(0, int)

    def add(self, piece: FloatArray) -> None:
        self._ages += 1
        if np.ptp(piece, axis=0).any():  # digital silence would pass for the noise floor
            self.pieces.append(resample(piece - piece.mean(0), self._input_rate, self.rate))
            self._ages = np.append(self._ages, 0)

    def samples(self, pieces: int = _MOST + _NEWEST) -> FloatArray:
        """The last pieces, end to end."""
        return np.concatenate(self.pieces[-pieces:])

    def thin(self, shares: FloatArray) -> None:
        """Forget the pieces that the sources need least. `shares` (pieces, sources) is how much each holds of each."""
        room = np.clip(_NEWEST + _FOR_EACH_SOURCE * shares.shape[1], _FEWEST, _MOST)
        kept = np.flatnonzero(self._ages < _OLDEST)
        while len(kept) > room:
            # Squared, so that a source's leakage into another's pieces does not stand in for its own.
            held = shares[kept] ** 2
            ages = np.arange(len(kept))[::-1]
            worth = (held / (held.sum(0) + 1e-20)).sum(1) * 0.5 ** (ages / _FOR_EACH_SOURCE / max(shares.shape[1], 1))
            kept = np.delete(kept, worth[:-_NEWEST].argmin())
        self.pieces = [self.pieces[k] for k in kept]
        self._ages = self._ages[kept]
