"""A plot's ranges and axes, laid out and painted the same way on the screen and on a slide."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil, floor, log10

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QTransform

from unweave.views.spectrogram import Band
from unweave_gui.common.theme import Theme, translucent

Range = tuple[float, float]
Ticks = Mapping[float, str]  # by place; where there is no room for all, the first are kept
Ticker = Callable[[float, float, float], Ticks]  # from the range in view, and about how many ticks would fit
_Align = Qt.AlignmentFlag
_TIME_STEPS = [
    *(k * 10.0**e for e in range(-3, 1) for k in (1, 2, 5)),
    10,
    30,
    *(60 * k for k in (1, 2, 5, 10, 30, 120)),
]


def round_ticks(low: float, high: float, count: float) -> Ticks:
    rough = (high - low) / max(count, 4)
    step = next(step for k in (1, 2, 5, 10) if (step := k * 10.0 ** floor(log10(rough))) >= 0.8 * rough)
    digits = max(0, -floor(log10(step)))
    steps = range(ceil(low / step), floor(high / step) + 1)
    return {k * step: f"{k * step:z.{digits}f}".replace("-", "−") for k in steps}


def marked(marks: Ticks, value: Callable[[float], float] = float, place: Callable[[float], float] = float) -> Ticker:
    """These ticks and, once a zoom leaves too few of them, round values between."""

    def ticks(low: float, high: float, count: float) -> Ticks:
        seen = {at: text for at, text in marks.items() if low <= at <= high}
        if len(seen) >= min(len(marks), 3):
            return seen
        return {float(place(at)): text for at, text in round_ticks(value(low), value(high), count).items()} | seen

    return ticks


def hertz_ticks(band: Band) -> Ticker:
    """For an axis of the band's heights."""
    marks = [k * 10**e for k in (1, 3) for e in range(1, 6)] if band.log else []

    def ticks(low: float, high: float, count: float) -> Ticks:
        lowest, highest = band.hertz([low, high]).tolist()
        wide = band.log and highest > 20 * lowest
        values = (
            [hertz for hertz in marks if lowest <= hertz <= highest] if wide else round_ticks(lowest, highest, count)
        )
        return {float(band.heights(hertz)): f"{hertz / 1000:g}k" if hertz >= 1000 else f"{hertz:g}" for hertz in values}

    return ticks


def time_ticks(start: float, end: float, count: float) -> Ticks:
    """Round seconds, or round minutes."""
    step = next((step for step in _TIME_STEPS if step * count >= 1.2 * (end - start)), _TIME_STEPS[-1])
    digits, times = (
        max(0, ceil(-log10(step))),
        [round(k * step, 6) for k in range(ceil(start / step), floor(end / step) + 1)],
    )
    if end < 120:
        return {time: f"{time:z.{digits}f} s" for time in times}
    return {time: f"{time // 60:.0f}:{time % 60:0{2 + digits + bool(digits)}.{digits}f}" for time in times}


@dataclass(frozen=True)
class Axis:
    label: str = ""
    ticks: Ticker = round_ticks
    grid: bool = False


@dataclass(frozen=True)
class Frame:
    x: Range = (0.0, 1.0)
    y: Range = (0.0, 1.0)
    bottom: Axis | None = None
    left: Axis | None = None
    square: bool = False  # circles stay round


@dataclass(frozen=True)
class Placed:
    """A frame within a rectangle."""

    frame: Frame
    area: QRectF  # of the data
    transform: QTransform

    @classmethod
    def within(cls, frame: Frame, outer: QRectF, metrics: QFontMetrics, gutter: float | None = None) -> "Placed":
        """With a `gutter` on the left, the data reach the other edges, and plots above each other line up."""
        em = metrics.height()
        below = em * (1.3 + bool(frame.bottom.label)) if frame.bottom else 0
        if gutter is not None:
            area = outer.adjusted(gutter, 0, 0, -below)
        elif frame.left:
            texts = frame.left.ticks(*frame.y, outer.height() / em / 2.5).values()
            widest = max(map(metrics.horizontalAdvance, [*texts, "−0.0" * frame.square]))
            area = outer.adjusted(widest + 8 + 1.15 * em * bool(frame.left.label), 3, -8, -below)
        else:
            area = outer.adjusted(0, 0, 0, -below)
        across, up = max(area.width(), 1) / (frame.x[1] - frame.x[0]), max(area.height(), 1) / (frame.y[1] - frame.y[0])
        if frame.square:
            across = up = min(across, up)
        x, y = area.center().x() - across * sum(frame.x) / 2, area.center().y() + up * sum(frame.y) / 2
        return cls(frame, area, QTransform(across, 0, 0, -up, x, y))

    def ticks(self, metrics: QFontMetrics, *, upright: bool) -> Ticks:
        """Those of the left axis, or of the bottom one, that fit; by their pixel."""
        axis, seen, em = self.frame.left if upright else self.frame.bottom, self.seen, metrics.height()
        if axis is None or self.area.isEmpty():
            return {}
        if upright:
            wanted = axis.ticks(seen.top(), seen.bottom(), self.area.height() / em / 2.2)
        else:
            wanted = axis.ticks(seen.left(), seen.right(), self.area.width() / em / 4.5)
        kept: dict[float, tuple[str, float]] = {}  # with the room that each takes on either side
        for place, text in wanted.items():
            point = self.transform.map(QPointF(place, place))
            at, room = (point.y(), 0.55 * em) if upright else (point.x(), metrics.horizontalAdvance(text) / 2 + em / 4)
            if all(abs(at - other) > room + taken for other, (_, taken) in kept.items()):
                kept[at] = text, room
        return {at: text for at, (text, _) in kept.items()}

    @property
    def seen(self) -> QRectF:
        """In the plot's own units."""
        return self.transform.inverted()[0].mapRect(self.area.adjusted(-0.01, -0.01, 0.01, 0.01))

    def paint_axes(self, painter: QPainter, outer: QRectF, theme: Theme) -> None:
        if not (self.frame.bottom or self.frame.left):
            return
        area, metrics, (bottom, left) = self.area, painter.fontMetrics(), (self.frame.bottom, self.frame.left)
        em, faint = metrics.height(), translucent(theme.line, 0.7)

        def write(text: str, x: float, y: float, share: float = 0.5) -> None:
            """`share` of it lies left of x, unless that would cut it off."""
            width = metrics.horizontalAdvance(text) + 1
            box = QRectF(min(max(x - share * width, outer.left()), outer.right() - width), y - em / 2, width, em)
            box.moveTop(min(max(box.top(), outer.top() - 2), outer.bottom() - em + 2))
            painter.setPen(QColor(theme.muted))
            painter.drawText(box, _Align.AlignCenter, text)

        for x, text in self.ticks(metrics, upright=False).items():
            painter.setPen(faint if bottom and bottom.grid else QColor(theme.line))
            painter.drawLine(QLineF(x, area.top() if bottom and bottom.grid else area.bottom(), x, area.bottom() + 3))
            write(text, x, area.bottom() + 0.7 * em)
        for y, text in self.ticks(metrics, upright=True).items():
            painter.setPen(faint if left and left.grid else QColor(theme.line))
            painter.drawLine(QLineF(area.left() - 3, y, area.right() if left and left.grid else area.left(), y))
            write(text, area.left() - 5, y, 1)
        if bottom:
            write(bottom.label, area.center().x(), area.bottom() + 1.75 * em)
            painter.setPen(QColor(theme.line))
            painter.drawLine(area.bottomLeft(), area.bottomRight())
        if left and left.label:
            painter.setPen(QColor(theme.line))
            painter.drawLine(area.topLeft(), area.bottomLeft())
            painter.save()
            painter.rotate(-90)
            painter.setPen(QColor(theme.muted))
            text = metrics.elidedText(left.label, Qt.TextElideMode.ElideMiddle, round(outer.height()))
            length = max(area.height(), metrics.horizontalAdvance(text) + 2)
            painter.drawText(QRectF(-area.top() - length, outer.left(), length, em), _Align.AlignCenter, text)
            painter.restore()
