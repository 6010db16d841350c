"""Putting widgets side by side and one above the other."""

from collections.abc import Mapping
from string import ascii_lowercase

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QBoxLayout, QFormLayout, QHBoxLayout, QLayout, QScrollArea, QVBoxLayout, QWidget

from unweave_gui.widgets.controls import label

_ALPHABET_LINES = 13  # the alphabet's width in heights of a line, which usual fonts stay below
_LEAST_UNIT = 13  # pixels; margins and borders do not shrink with the type


def text_unit(metrics: QFontMetrics) -> int:
    """The measure of room for text: the height of a line, or more if the letters are wide for their height."""
    by_width = round(metrics.horizontalAdvance(ascii_lowercase) / _ALPHABET_LINES)
    return max(metrics.height(), by_width, _LEAST_UNIT)


class SideBar(QScrollArea):
    lines_wide = 15.5

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Polish, QEvent.Type.FontChange):
            self.setFixedWidth(round(self.lines_wide * text_unit(self.fontMetrics())))
        return super().event(event)


def scrolled(widget: QWidget, kind: type[QScrollArea] = QScrollArea) -> QScrollArea:
    """Scrolls up and down when the window is too low for it."""
    area = kind(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area


def side_bar(widget: QWidget) -> QScrollArea:
    return scrolled(widget, SideBar)


def form(fields: Mapping[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    for name, field in fields.items():
        layout.addRow(label(name), field)
    return layout


Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """Parts side by side. A pair gives a stretch factor; None is empty space that stretches."""
    return _fill(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, spacing)


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def _fill(layout: QBoxLayout, parts: tuple[Part, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout
