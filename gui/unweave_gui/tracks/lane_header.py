"""A lane's number, name, switches, gain, pan and menu."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLineEdit

from unweave.workspace.state import RESIDUAL
from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.tracks.branch import INDENT_PIXELS
from unweave_gui.tracks.header import Header
from unweave_gui.tracks.lane_marks import estimate_text
from unweave_gui.widgets.controls import Line, explained, label, show_value, slider, small_button, toggle
from unweave_gui.widgets.icons import icon
from unweave_gui.widgets.layouts import boxed, column, row

_PAN_STEPS = 20
_SPACING = 3


class LaneHeader(Header):
    menu_wanted = Signal()

    def __init__(self, number: int, document: Document, look: Look) -> None:
        super().__init__(lines := column(spacing=2))
        self.number, self._document, self._look = number, document, look
        name = f"source {number}" if number != RESIDUAL else "the residual"
        choices = document.choices
        self.badge = label(str(number or ""))
        self.title = Line()
        self.badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.name = explained(QLineEdit(maxLength=80), f"Name of {name}", "Type a name, then press Enter.")
        self.name.hide()
        self.name.editingFinished.connect(self._finish_renaming)
        key = f" ({number})" if number < 10 else ""
        self.solo = toggle("S", f"Solo: hear {name} alone{key}.", lambda on: choices.change_lane(number, solo=on))
        self.mute = toggle("M", f"Mute: hear everything but {name}.", lambda on: choices.change_lane(number, mute=on))
        self.solo.setAccessibleName(f"Solo {name}")
        self.mute.setAccessibleName(f"Mute {name}")
        self.gain = slider(f"Gain of {name}", f"Play {name} louder or softer.", -30, 18, choices.hold)
        self.gain.valueChanged.connect(lambda decibels: choices.change_lane(number, gain=float(decibels)))
        self.more = small_button(
            f"More for {name}", "Split, rename, merge, pan, or show its spectrogram.", self.menu_wanted.emit
        )
        self.pan = slider(f"Pan of {name}", f"Move {name} left or right.", -_PAN_STEPS, _PAN_STEPS, choices.hold)
        self.pan.valueChanged.connect(lambda step: choices.change_lane(number, pan=step / _PAN_STEPS))
        self.second_line = boxed(row(None, label("Pan ", "note"), label("L", "note"), self.pan, label("R", "note")))
        self.second_line.hide()
        lines.addLayout(
            row(
                self.badge,
                (self.title, 1),
                (self.name, 1),
                self.solo,
                self.mute,
                self.gain,
                self.more,
                spacing=_SPACING,
            )
        )
        lines.addWidget(self.second_line)
        lines.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.controls = self.name, self.solo, self.mute, self.gain, self.more, self.pan
        follow(self._refresh, choices.lanes_changed, document.result.changed, look.changed)

    def wanted_width(self) -> int:
        """With room for the whole label."""
        controls = sum(
            part.maximumWidth() + _SPACING for part in (self.badge, self.solo, self.mute, self.gain, self.more)
        )
        return controls + self.contentsMargins().left() + self.title.sizeHint().width()

    def rename(self) -> None:
        if run := self._document.result.run:
            self.name.setText(run.name(self.number, self._document.choices.state))
        self.title.hide()
        self.name.show()
        self.name.selectAll()
        self.name.setFocus()

    def _finish_renaming(self) -> None:
        if self.title.isHidden():
            self.title.show()
            self.title.setFocus()  # no button, or the Enter that ends the name would go on to press it
            self.name.hide()
            if self.name.isModified():
                self._document.choices.change_lane(self.number, name=self.name.text().strip())

    def event(self, event: QEvent) -> bool:
        """While a name is typed, Esc gives that up, and is no shortcut."""
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape and self.title.isHidden():
            if event.type() == QEvent.Type.KeyPress:
                self.name.setModified(False)
                self._finish_renaming()
            event.accept()
            return True
        if event.type() == QEvent.Type.ContextMenu:
            self.menu_wanted.emit()
            return True
        if event.type() == QEvent.Type.FontChange:
            self._refresh()
        return super().event(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.number != RESIDUAL and self.title.geometry().contains(event.position().toPoint()):
            self.rename()

    def _refresh(self) -> None:
        run = self._document.result.run
        state = self._document.choices.state
        theme = self._look.theme
        number = self.number
        if run is None or number not in run.lanes:
            return
        em = self.fontMetrics().height()
        lane = state.lane(number)
        text = run.label(number, state)
        for widget in (self.badge, self.solo, self.mute):
            widget.setFixedSize(round(1.35 * em), round(1.35 * em))
        self.more.setFixedSize(round(1.1 * em), round(1.35 * em))
        self.gain.setFixedWidth(round(2.8 * em))
        self.pan.setFixedWidth(6 * em)
        self.second_line.setEnabled(not self._document.recording.is_running)  # Listen takes gains alone
        style = f"background: {theme.source(number)}; color: {theme.plot}; border-radius: 4px; font-weight: 600"
        if style != self.badge.styleSheet():
            self.badge.setStyleSheet(style)
        self.more.setIcon(icon("more", theme.muted))
        self.title.setText(text)
        self.setContentsMargins(
            INDENT_PIXELS * len(run.plan.lineage[run.numbers.index(number)]) if number else 0, 0, 0, 0
        )
        tip = f"{text}. {estimate_text(run, number)}Double-click to rename."
        explained(self.title, text, tip if number else "What belongs to no source.")
        self.solo.setChecked(lane.solo)
        self.mute.setChecked(lane.mute)
        show_value(self.gain, round(lane.gain))
        show_value(self.pan, round(_PAN_STEPS * lane.pan))
