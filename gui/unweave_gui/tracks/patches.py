"""From a stroke of the box, the lasso, the brush or the comb to a patch of time and frequency."""

from collections.abc import Callable

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath, QPainterPathStroker, QTransform

from unweave.views.picks import PatchPick
from unweave.views.units import FloatArray, Trace
from unweave_gui.document.layout import Tool

_BRUSH_PIXELS = 14  # its width
_STEP_PIXELS = 8  # the longest edge of an outline
_LOWEST_PITCH = 25.0


def patch_of(
    tool: Tool,
    points: FloatArray,
    transform: QTransform,
    hertz_at: Callable[[FloatArray], FloatArray],
    limits: tuple[float, float],
    lane: int | None,
) -> PatchPick | None:
    """`points` are rows of seconds and height, and `limits` the last second and the highest frequency."""

    def traced(places: FloatArray) -> Trace:
        seconds = places[:, 0].clip(0, limits[0]).round(4)
        hertz = hertz_at(places[:, 1]).clip(0, limits[1]).round(1)
        return tuple(zip(seconds.tolist(), hertz.tolist(), strict=True))

    scale = np.array([transform.m11(), transform.m22()])
    if tool is Tool.COMB:
        path = {seconds: max(hertz, _LOWEST_PITCH) for seconds, hertz in traced(points)}
        patch = PatchPick.of((), (tuple(sorted(path.items())),), limits[1], lane)
    elif tool in (Tool.LASSO, Tool.BRUSH):
        corners = points * scale if tool is Tool.LASSO else _brushed(points * scale)
        patch = PatchPick.of((traced(_in_steps(corners) / scale),), (), limits[1], lane)
    else:
        (start, end), (low, high) = np.sort(np.array(traced(points[[0, -1]])).T).tolist()
        patch = PatchPick(start, end, low, high, lane=lane)
    return patch if patch.end - patch.start > 1e-3 and patch.high > patch.low else None


def _brushed(pixels: FloatArray) -> FloatArray:
    """The outline of a round brush that went this way."""
    way = QPainterPath()
    brush = QPainterPathStroker()
    way.addPolygon(arrayToQPolygonF(*np.vstack([pixels, pixels[-1] + 0.1]).T))
    brush.setWidth(_BRUSH_PIXELS)
    brush.setCapStyle(Qt.PenCapStyle.RoundCap)
    brush.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return np.array([(point.x(), point.y()) for point in brush.createStroke(way).simplified().toFillPolygon().toList()])


def _in_steps(corners: FloatArray) -> FloatArray:
    """A closed outline with no long edge: one that is straight on a logarithmic axis is bent in hertz."""
    ends = np.roll(corners, -1, axis=0)
    counts = np.ceil(np.linalg.norm(ends - corners, axis=1) / _STEP_PIXELS).clip(1, 300).astype(int)
    return np.vstack([np.linspace(*edge, endpoint=False) for edge in zip(corners, ends, counts, strict=True)])
