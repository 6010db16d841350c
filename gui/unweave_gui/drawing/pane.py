"""A part of the window that can be made to fill it."""

from PySide6.QtCore import QEvent, QSize
from PySide6.QtWidgets import QFrame, QWidget

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document.layout import Layout
from unweave_gui.widgets.controls import small_button
from unweave_gui.widgets.icons import icon


class Pane(QFrame):
    def __init__(self, layout: Layout, look: Look, title: str) -> None:
        super().__init__()
        self._arranged, self._look = layout, look
        tip = "Fill the window with this, or go back (F)."
        self.enlarge = small_button(f"Enlarge {title}", tip, lambda: layout.enlarge(self))
        follow(self._show_icon, layout.enlarged.changed, look.changed)

    def _show_icon(self) -> None:
        self.enlarge.setIcon(
            icon("shrink" if self._arranged.enlarged.value is self else "enlarge", self._look.theme.muted)
        )
        self.enlarge.setIconSize(QSize(1, 1) * self.fontMetrics().height())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._show_icon()


def pane_of(widget: QWidget | None) -> Pane | None:
    return widget if widget is None or isinstance(widget, Pane) else pane_of(widget.parentWidget())
