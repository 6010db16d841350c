"""The microphones that can stand in the mixer's room."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray


def heading(degrees: FloatArray | float) -> FloatArray:
    """Level unit vectors (..., 3), so many degrees to the right of the front. x is to the right, y ahead, z up."""
    turn = np.radians(degrees)
    return np.stack([np.sin(turn), np.cos(turn), 0 * turn], axis=-1)


@dataclass(frozen=True)
class Device:
    """Capsules `radius` metres from the middle, at `bearings` in degrees. Cardioids face `looks`; omnis have none."""

    title: str
    summary: str
    radius: float
    bearings: tuple[float, ...] = (-90, 90)
    looks: tuple[float, ...] = ()

    @property
    def channels(self) -> int:
        return len(self.bearings)

    def hear(self, places: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The gains and the distances, both (points, channels), of sounds at `places` (points, 3)."""
        rays = places[:, None] - self.radius * heading(np.array(self.bearings))
        metres = np.linalg.norm(rays, axis=-1)
        if not self.looks:
            return 1 / metres, metres
        return (1 + (rays * heading(np.array(self.looks))).sum(-1) / metres) / 2 / metres, metres


DEVICES = {
    "mono": Device("One microphone", "a single omni", 0, (0,)),
    "laptop": Device("Laptop", "two omnis, 7 cm apart", 0.035),
    "phone": Device("Phone", "two omnis, 14 cm apart", 0.07),
    "xy": Device("XY pair", "two cardioids at one point, 110 degrees apart", 0, looks=(-55, 55)),
    "ortf": Device("ORTF pair", "two cardioids, 17 cm and 110 degrees apart", 0.085, looks=(-55, 55)),
    "spaced": Device("Spaced pair", "two omnis, 60 cm apart", 0.3),
    "ring": Device("Ring of four", "four omnis on a circle 8 cm across", 0.04, (-90, 90, 0, 180)),
}
