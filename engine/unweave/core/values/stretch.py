"""Another speed, or another pitch, for what is heard and written."""

from dataclasses import dataclass
from numbers import Real

from unweave.core.errors import ParameterError

SLOWEST, FASTEST = 0.5, 1.5
MOST_SEMITONES = 12


@dataclass(frozen=True)
class Stretch:
    """Each keeps the other: the speed leaves the pitch as it is, and transposing the speed."""

    speed: float = 1.0
    transpose: float = 0.0  # semitones

    def __post_init__(self) -> None:
        if not (isinstance(self.speed, Real) and SLOWEST <= self.speed <= FASTEST):
            raise ParameterError(
                f"A speed of {self.speed!r} is not possible. Give {SLOWEST} to {FASTEST}; 1 is normal."
            )
        if not (isinstance(self.transpose, Real) and -MOST_SEMITONES <= self.transpose <= MOST_SEMITONES):
            raise ParameterError(
                f"Transposing by {self.transpose!r} is not possible. "
                f"Give -{MOST_SEMITONES} to {MOST_SEMITONES} semitones."
            )

    def length(self, frames: int) -> int:
        """Of so many frames, once they are stretched."""
        return round(frames / self.speed)


NORMAL = Stretch()
