"""Where a source is, as time goes by."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from unweave.core.arrays import FloatArray
from unweave.core.values.directions import unit_directions


@dataclass(frozen=True, eq=False)
class SourcePath:
    """The way that a moving source takes. Between two moments it goes straight.

    Attributes
    ----------
    seconds : array, shape (moments,)
        Rising.
    directions : array, shape (moments, channels)
        Unit vectors.
    delays : array, shape (moments, channels), or None
        At microphones, the seconds by which each channel hears it after the first. `directions` then holds the gains.
    """

    seconds: FloatArray
    directions: FloatArray
    delays: FloatArray | None = None

    def at(self, seconds: ArrayLike) -> "SourcePath":
        """The same at other moments. Beyond its ends it stands still."""
        moments = np.atleast_1d(np.asarray(seconds, float))
        turns = np.sign(np.einsum("tc,tc->t", self.directions[1:], self.directions[:-1]) + 1e-12)  # v and -v are one

        def between(values: FloatArray) -> FloatArray:
            return np.transpose([np.interp(moments, self.seconds, channel) for channel in values.T])

        directions = unit_directions(between(self.directions * np.cumprod(np.r_[1, turns])[:, None]))
        return SourcePath(moments, directions, None if self.delays is None else between(self.delays))
