"""The button that shows the speed and the pitch, and the sliders under it."""

from PySide6.QtWidgets import QGridLayout, QMenu, QPushButton, QWidget, QWidgetAction

from unweave.workspace.playing import FASTEST, MOST_SEMITONES, NORMAL, SLOWEST
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import explained, label, show_value, slider, spin
from unweave_gui.widgets.layouts import boxed

WIDEST = "150 %, +12 st       "  # of its usual texts, with room for the arrow


class StretchButton(QPushButton):
    """It is lit, and says the values, while either is not normal."""

    def __init__(self, document: Document, normal: QWidget) -> None:
        super().__init__()
        self.setCheckable(True)
        self._choices = choices = document.choices
        explained(self, "Speed and pitch", "Play and export slower, faster, lower or higher; each keeps the other.")
        tip = "How fast it plays, with the pitch kept (Ctrl+Down and Ctrl+Up)."
        percents = round(100 * SLOWEST), round(100 * FASTEST)
        self.speed = slider("Speed", tip, *percents, bool), spin("Speed", tip, *percents, 100, " %")
        tip = "How far it is transposed, with the speed kept (Ctrl+Shift+Down and Ctrl+Shift+Up)."
        limits = -MOST_SEMITONES, MOST_SEMITONES
        self.pitch = slider("Pitch", tip, *limits, bool), spin("Pitch", tip, *limits, 0, " semitones", decimals=2)
        self.pitch[0].setPageStep(1)
        self.pitch[1].setSingleStep(1)
        for control in self.speed:
            control.valueChanged.connect(lambda percent: choices.change_stretch(speed=percent / 100))
        for control in self.pitch:
            control.valueChanged.connect(lambda semitones: choices.change_stretch(transpose=semitones))
        grid = QGridLayout()
        for line, (name, controls) in enumerate({"Speed": self.speed, "Pitch": self.pitch}.items()):
            for place, widget in enumerate((label(name), *controls)):
                grid.addWidget(widget, line, place)
        grid.addWidget(normal, 2, 2)
        grid.setColumnMinimumWidth(1, 12 * self.fontMetrics().height())
        action = QWidgetAction(self)
        action.setDefaultWidget(boxed(grid))
        menu = QMenu(self)
        menu.addAction(action)
        self.setMenu(menu)
        follow(self._refresh, choices.stretch_changed, document.recording.replaced)

    def nextCheckState(self) -> None:
        """Only the values light it, and not a click."""

    def _refresh(self) -> None:
        stretch = self._choices.state.stretch
        for controls, value in ((self.speed, 100 * stretch.speed), (self.pitch, stretch.transpose)):
            show_value(controls[0], round(value))
            show_value(controls[1], value)
        words = [f"{100 * stretch.speed:.0f} %"] * (stretch.speed != NORMAL.speed)
        words += [f"{stretch.transpose:+g} st".replace("-", "−")] * (stretch.transpose != NORMAL.transpose)
        self.setText(f"{', '.join(words) or 'Speed, pitch'}   ")  # the spaces make room for the arrow
        self.setChecked(stretch != NORMAL)
