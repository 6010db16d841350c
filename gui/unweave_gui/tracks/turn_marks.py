"""What the tracks show and say of marked voices, and of a turn that is dragged."""

from PySide6.QtGui import QColor

from unweave_gui.common.theme import translucent
from unweave_gui.document.turns import lane_of, mark_at, turn_at
from unweave_gui.drawing.layer import Layer
from unweave_gui.drawing.plot import DASHED, Plot

_BAR_PIXELS = 5


def draw_voice_marks(plot: Plot, marks: Layer, *, every_voice: bool) -> None:
    for mark in plot.document.choices.settings.talk.marks:
        lane = lane_of(plot.document, mark)
        if every_voice or lane == plot.lane:
            colour = plot.theme.source(lane)
            marks.region(mark[:2], translucent(colour, 0.25), plot.pen(colour, 2))
            marks.stretches([mark[:2]], QColor(colour), _BAR_PIXELS)


def draw_carried_turn(plot: Plot, marks: Layer) -> None:
    """It fades where it comes from, and its ghost stands in the lane that would take it."""
    if (carried := plot.document.view.carried.value) is None or plot.lane is None:
        return
    theme = plot.theme
    if plot.lane == carried.giver:
        marks.region(carried.span, translucent(theme.plot, 0.6), plot.pen(theme.text, 1, DASHED))
    elif plot.lane == carried.taker:
        marks.stretches([(0, plot.document.recording.seconds)], translucent(theme.source(plot.lane), 0.18))
        marks.region(carried.span, translucent(theme.source(carried.giver), 0.55), plot.pen(theme.text, 2))


def mark_hint(plot: Plot, seconds: float) -> str:
    document = plot.document
    run = document.result.run
    mark = mark_at(document, seconds)
    if run is None or mark is None or plot.lane not in (None, lane := lane_of(document, mark)):
        return ""
    return f"Marked as the voice of {run.title(lane, document.choices.state)}; right-click to remove"


def turn_hint(plot: Plot, seconds: float) -> str:
    if turn_at(plot.document, plot.lane, seconds) is None:
        return ""
    return mark_hint(plot, seconds) or "Drag this turn up or down to another talker"
