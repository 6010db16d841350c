"""Small widgets, made the same way everywhere."""

import html
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QDoubleSpinBox,
    QLabel,
    QMenu,
    QPushButton,
    QSlider,
    QSpinBox,
    QToolButton,
    QWidget,
)

from unweave_gui.common.glossary import mentions
from unweave_gui.common.theme import translucent
from unweave_gui.common.wording import worded

Widget = TypeVar("Widget", bound=QWidget)


class _LeaveShortcuts(QObject):
    """A number field would swallow Space and Ctrl+Z, just when one wants to hear or undo what was typed."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return event.key() == Qt.Key.Key_Space or Qt.Key.Key_A < event.key() <= Qt.Key.Key_Z


def explained(widget: Widget, name: str, tip: str) -> Widget:
    """Give a control its name for screen readers, and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(f"<p>{html.escape(worded(tip))}</p>")
    if isinstance(widget, QAbstractSpinBox):
        widget.installEventFilter(_LeaveShortcuts(widget))
    if isinstance(widget, QToolButton):  # a click on it ends typing elsewhere
        widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Plain text always: it may hold a file's name."""
    result = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    result.setObjectName(role)
    return result


class Line(QLabel):
    """One line of plain text that shortens itself instead of widening the window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(role)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def fitting(self) -> str:
        """A pixel is allowed, as the width asked for is rounded down."""
        return self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() + 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), self.fitting())


class TermLine(Line):
    """A line whose dotted words ask for the glossary: all of it if it has a `term`, or else each glossary word."""

    term_wanted = Signal(str)

    def __init__(self, text: str = "", role: str = "", term: str = "") -> None:
        super().__init__(text, role)
        self.term, self.is_linked, self._hovered = term, True, ""
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus if term else Qt.FocusPolicy.NoFocus)

    def links(self) -> dict[str, QRectF]:
        """The box of each term's words, as far as they are shown."""
        metrics, text = self.fontMetrics(), self.fitting()
        if not (text and self.is_linked):
            return {}
        top = (self.height() - metrics.height()) / 2
        boxes = {}
        for start, end, term in [(0, len(text), self.term)] if self.term else mentions(text):
            left, right = (metrics.horizontalAdvance(text[:length]) for length in (start, end))
            boxes[term] = QRectF(left, top, right - left, metrics.height())
        return boxes

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            for term, box in self.links().items():
                style = Qt.PenStyle.SolidLine if term == self._hovered or self.hasFocus() else Qt.PenStyle.DotLine
                width = max(round(box.height() / 13), 1)
                y = round(min(box.bottom(), self.height() - width))
                painter.setPen(QPen(self.palette().link(), width, style, Qt.PenCapStyle.FlatCap))
                painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
                if self.hasFocus():
                    painter.fillRect(box, translucent(self.palette().link().color().name(), 0.25))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hover(self._term_at(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover("")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.setAccepted(bool(self._term_at(event.position())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (term := self._term_at(event.position())):
            self.term_wanted.emit(term)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.term:
            self.term_wanted.emit(self.term)
        else:
            super().keyPressEvent(event)

    def _term_at(self, place: QPointF) -> str:
        return next((term for term, box in self.links().items() if box.adjusted(-2, -5, 2, 5).contains(place)), "")

    def _hover(self, term: str) -> None:
        if term != self._hovered:
            self._hovered = term
            self.setCursor(Qt.CursorShape.PointingHandCursor) if term else self.unsetCursor()
            self.update()


def button(text: str, tip: str, action: Callable[[], Any] | None = None) -> QPushButton:
    result = explained(QPushButton(text), text, tip)
    if action:
        result.clicked.connect(lambda: action())
    return result


def menu_button(text: str, tip: str, menu: QMenu, role: str = "") -> QPushButton:
    result = button(f"{text}   ", tip)  # the spaces make room for the arrow
    result.setAccessibleName(text)
    result.setObjectName(role)
    result.setMenu(menu)
    return result


def small_button(name: str, tip: str, action: Callable[[], Any], role: str = "flat") -> QToolButton:
    result = explained(QToolButton(), name, tip)
    result.setText(name)
    result.setObjectName(role)
    result.clicked.connect(lambda: action())
    return result


def chooser(name: str, tip: str, titles: Mapping[Any, str], choose: Callable[[Any], Any]) -> QComboBox:
    """`titles` are the plain names of the values. `show_choice` sets it without a signal."""
    result = explained(QComboBox(), name, tip)
    values = list(titles)
    for value, title in titles.items():
        result.addItem(title, str(value))
    result.setMaxVisibleItems(20)
    result.activated.connect(lambda index: choose(values[index]))
    return result


def show_choice(box: QComboBox, value: object) -> None:
    box.setCurrentIndex(box.findData(str(value)))


def show_value(control: QSlider | QSpinBox | QDoubleSpinBox, value: Any) -> None:
    """Without a signal."""
    with QSignalBlocker(control):
        control.setValue(value)


def toggle(text: str, tip: str, action: Callable[[bool], Any]) -> QToolButton:
    result = explained(QToolButton(), text, tip)
    result.setText(text)
    result.setObjectName("small")
    result.setCheckable(True)
    result.clicked.connect(lambda: action(result.isChecked()))
    return result


def slider(name: str, tip: str, low: int, high: int, held: Callable[[bool], Any], step: int = 1) -> QSlider:
    result = explained(QSlider(Qt.Orientation.Horizontal), name, tip)
    result.setRange(low, high)
    result.setSingleStep(step)
    result.setPageStep(6 * step)
    result.sliderPressed.connect(lambda: held(True))
    result.sliderReleased.connect(lambda: held(False))
    return result


def spin(
    name: str, tip: str, low: float, high: float, value: float, unit: str = "", decimals: int = 0
) -> QDoubleSpinBox:
    result = explained(QDoubleSpinBox(), name, tip)
    result.setDecimals(decimals)
    result.setSingleStep(5 * 10.0**-decimals if decimals else 1)
    result.setRange(low, high)
    result.setValue(value)
    result.setSuffix(unit)
    result.setKeyboardTracking(False)
    return result
