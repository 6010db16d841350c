"""The controls of one source in the mixer."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from unweave import Part
from unweave.workspace.lab import MOST_DELAY_MILLISECONDS, MOST_TRIPS
from unweave_gui.widgets.controls import Line, button, explained, label, spin
from unweave_gui.widgets.layouts import boxed, row


class PartRow(QWidget):
    changed = Signal()

    def __init__(self, part: Part) -> None:
        super().__init__()
        self._part = part
        name = Path(part.sound).name
        most = MOST_DELAY_MILLISECONDS
        self.title = Line(name)
        self.angle = spin(f"Direction of {name}", "0 is left, 45 the centre and 90 right.", -45, 135, part.angle, "°")
        tip = "Let it travel to a second direction: by its pan control, or in a room on foot."
        self.moves = explained(QCheckBox("Moves to"), f"{name} moves", tip)
        self.moves.setChecked(part.end_angle is not None)
        end = part.angle + (40 if part.angle < 45 else -40) if part.end_angle is None else part.end_angle
        self.end_angle = spin(f"Far end of {name}", "The direction that it travels to.", -45, 135, end, "°")
        tip = "How often it goes that way: 1 is there, 2 there and back, and many make a fast auto-pan."
        self.trips = spin(f"Trips of {name}", tip, 1, MOST_TRIPS, part.trips)
        self.level = spin(f"Level of {name}", "At 0 dB all sources are equally strong.", -60, 20, part.level, " dB")
        tip = "How much later each channel hears it than the one before; a room makes its own delays."
        self.delay = spin(f"Delay of {name}", tip, -most, most, part.delay, " ms", decimals=2)
        self.remove = button("Remove", f"Take {name} out of the mixture.")
        self._way = boxed(row(self.end_angle, label("Trips"), self.trips))
        self._place = boxed(row(label("Direction"), self.angle, self.moves, self._way))
        self._lateness = boxed(row(label("Delay"), self.delay))
        level = row(label("Level"), self.level)
        self.setLayout(row((self.title, 1), self._place, level, self._lateness, self.remove, spacing=14))
        self._way.setEnabled(self.moves.isChecked())
        self.moves.toggled.connect(self._way.setEnabled)
        for signal in (self.angle.valueChanged, self.end_angle.valueChanged, self.moves.toggled):
            signal.connect(self.changed)

    def allow(self, *, place: bool, delay: bool) -> None:
        """What does not apply is left out of the part, but kept for when it does again."""
        self._place.setEnabled(place)
        self._lateness.setEnabled(delay)

    @property
    def part(self) -> Part:
        moves = self._way.isEnabledTo(self)
        return replace(
            self._part,
            angle=self.angle.value(),
            level=self.level.value(),
            delay=self.delay.value() if self.delay.isEnabledTo(self) else 0.0,
            end_angle=self.end_angle.value() if moves else None,
            trips=round(self.trips.value()) if moves else 1,
        )
