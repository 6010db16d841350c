"""The half circle on which stereo directions are drawn."""

from typing import Any

import numpy as np
from PySide6.QtGui import QPen

from unweave.views.units import FloatArray
from unweave_gui.drawing.labels import Label
from unweave_gui.drawing.plot import Plot


def on_fan(degrees: FloatArray | float, radius: FloatArray | float) -> tuple[Any, Any]:
    """Centre points up, left to the upper left."""
    turn = np.radians(np.asarray(degrees) - 45)
    return radius * np.sin(turn), radius * np.cos(turn)


def fan_angle(x: float, y: float) -> float:
    return float(np.clip(45 + np.degrees(np.arctan2(x, y)), -45, 135))


def draw_fan(plot: Plot, rings: dict[float, str], left: str, right: str) -> None:
    plot.set_frame((-1.12, 1.12), (-0.18, 1.36), square=True)
    faint = plot.pen(plot.theme.line)
    zoom = plot.magnification
    for radius, label in rings.items():
        plot.marks.line(*on_fan(np.linspace(-45, 135, 181), radius), faint)
        plot.marks.label(Label(label, (radius, 0), (0.6, 0), plot.theme.muted))
    names = {-45: "", 0: f"{left} 0°", 90: f"90° {right}", 135: ""}
    angles = np.arange(-45, 136, 45 if zoom < 1.6 else 15 if zoom < 4 else 5 if zoom < 15 else 1)
    plot.marks.line(*on_fan(angles.repeat(2), np.tile([0.0, 1.0], len(angles))), faint, pairs=True)
    for degrees in angles.tolist():
        anchor = (0.5 + (45 - degrees) / 90, 0.9) if zoom < 1.6 else (0.5, -1)  # under the badges
        name = names.get(degrees, f"{degrees}°")
        plot.marks.label(Label(name, on_fan(degrees, 1.17), anchor, plot.theme.muted, foot=(0, 0)))


def draw_ray(plot: Plot, degrees: float, pen: QPen) -> None:
    plot.marks.line(*on_fan(degrees, np.array([0, 1.0])), pen)
