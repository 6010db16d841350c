"""Everything that the user has chosen about a recording, as values. Their fields are the workspace format."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from unweave.core.values.settings import Settings
from unweave.core.values.stretch import NORMAL, Stretch

RESIDUAL = 0  # the lane number of what belongs to no source
HEARD = ("mix", "sources", "truth")  # the last puts the true sources in place of their estimates
Interval = tuple[float, float]  # seconds


@dataclass(frozen=True)
class Lane:
    solo: bool = False
    mute: bool = False
    gain: float = 0.0  # dB
    pan: float = 0.0  # -1 moves it hard left, 1 hard right; 0 leaves it where it is
    name: str = ""


@dataclass(frozen=True, order=True)
class Marker:
    seconds: float
    name: str = ""


@dataclass(frozen=True)
class State:
    settings: Settings = field(default_factory=Settings)
    selection: Interval | None = None  # the only part that is separated
    heard: str = "mix"
    lanes: Mapping[int, Lane] = field(default_factory=dict)  # by source number
    markers: tuple[Marker, ...] = ()  # in order of time
    stretch: Stretch = NORMAL  # of what is heard and exported

    def lane(self, number: int) -> Lane:
        return self.lanes.get(number, Lane())

    def with_lane(self, number: int, **changes: Any) -> "State":
        """Touching a lane's sound means wanting to hear it, so that also switches from the mix to the sources."""
        heard = "sources" if self.heard == "mix" and "name" not in changes else self.heard
        return replace(self, heard=heard, lanes={**self.lanes, number: replace(self.lane(number), **changes)})

    def with_only(self, number: int) -> "State":
        """This lane alone or, if it is alone already, all of them."""
        alone = self.heard != "mix" and [n for n, lane in self.lanes.items() if lane.solo] == [number]
        cleared = replace(self, lanes={n: replace(lane, solo=False) for n, lane in self.lanes.items()})
        return cleared.with_lane(number, solo=not alone)

    def audible(self, numbers: tuple[int, ...]) -> list[int]:
        """Those of the lanes that sound when the sources are played."""
        soloed = [number for number in numbers if self.lane(number).solo]
        return soloed or [number for number in numbers if not self.lane(number).mute]

    def names(self, numbers: tuple[int, ...]) -> list[str]:
        return [self.lane(number).name for number in numbers]


@dataclass(frozen=True)
class RunRecord:
    """A separation that was made: enough to list it, and to make it again."""

    serial: int
    settings: Settings
    selection: Interval | None
    method: str  # the one that ran
    numbers: tuple[int, ...]  # of its sources, in their order
    sdr: float | None = None  # the mean, if the truth was known
    estimate: float | None = None  # the mean SDR that its sources are expected to have
