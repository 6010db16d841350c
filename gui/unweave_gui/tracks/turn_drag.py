"""Dragging a turn to another lane. A drag that sets off along the time axis is left to the loop."""

from PySide6.QtCore import QPointF, Qt

from unweave.workspace.state import Interval
from unweave_gui.document.turns import move_turn, turn_at
from unweave_gui.document.view import CarriedTurn
from unweave_gui.drawing.plot import Plot, Stroke

_DECIDING_PIXELS = 10  # the first few of a drag say little of its direction
_GAP_PIXELS = 4  # between two lanes


class TurnDrag:
    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._decided: Stroke | None = None
        self._span: Interval | None = None  # of the turn that it carries

    def hover(self, seconds: float | None) -> None:
        plot = self._plot
        plot.document.view.carried.set(None)  # a second button may have cut a drag short
        is_on_turn = seconds is not None and turn_at(plot.document, plot.lane, seconds)
        plot.setCursor(Qt.CursorShape.OpenHandCursor) if is_on_turn else plot.unsetCursor()

    def takes(self, stroke: Stroke) -> bool:
        """Follow the stroke if it carries a turn, or may yet."""
        plot = self._plot
        if self._decided is not stroke:
            span = turn_at(plot.document, plot.lane, stroke.points[0][0])
            way = self._pixel(stroke, -1) - self._pixel(stroke, 0)
            if span and way.manhattanLength() < _DECIDING_PIXELS and not stroke.done:
                return True
            self._decided = stroke
            self._span = span if abs(way.y()) > abs(way.x()) else None
        if self._span is None or plot.lane is None:
            plot.unsetCursor()
            return False
        carried = CarriedTurn(self._span, plot.lane, self._other_lane_at(self._pixel(stroke, -1)))
        self._drop(carried) if stroke.done else self._carry(carried)
        return True

    def _carry(self, carried: CarriedTurn) -> None:
        document = self._plot.document
        run = document.result.run
        document.view.carried.set(carried)
        self._plot.setCursor(Qt.CursorShape.ClosedHandCursor)
        if run and carried.taker is not None:
            self._plot.hovered.emit(f"Let go to give this turn to {run.title(carried.taker, document.choices.state)}")
        else:
            self._plot.hovered.emit("Drop this turn on another lane; here it stays as it is")

    def _drop(self, carried: CarriedTurn) -> None:
        document = self._plot.document
        document.view.carried.set(None)
        self._plot.unsetCursor()
        self._plot.hovered.emit("")
        if carried.taker is not None:
            document.attempt(move_turn, carried.span, carried.giver, carried.taker)

    def _pixel(self, stroke: Stroke, index: int) -> QPointF:
        return self._plot.chart.to_pixels.map(QPointF(*stroke.points[index]))

    def _other_lane_at(self, pixel: QPointF) -> int | None:
        """By height alone, so that a lane's header counts too."""
        plot = self._plot
        window = plot.window()
        for height in (pixel.y(), pixel.y() - _GAP_PIXELS):
            under = window.childAt(plot.mapTo(window, QPointF(plot.width() / 2, height).toPoint()))
            if isinstance(under, Plot):
                return None if under is plot else under.lane
        return None
