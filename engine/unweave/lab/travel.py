"""How a source of the mixer moves."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from unweave.core.arrays import FloatArray

_STEP_DEGREES = 1.5


@dataclass(frozen=True)
class Travel:
    """From one angle to another at a steady pace, turning at either end: `trips` ways in `seconds`."""

    start: float
    end: float
    trips: int
    seconds: float

    def angles(self, moments: FloatArray) -> FloatArray:
        return self.end + (self.start - self.end) * abs(moments / self.seconds * self.trips % 2 - 1)

    def stops(self) -> FloatArray:
        """Evenly spaced moments, the turns among them, so close that the way between two is as good as straight."""
        return np.linspace(0, self.seconds, self.trips * ceil(abs(self.end - self.start) / _STEP_DEGREES) + 1)
