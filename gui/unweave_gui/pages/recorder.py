"""The page on which a take is made."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox, QFrame, QSpinBox, QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.common.wording import clock_text
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.sound.capture import Input
from unweave_gui.sound.devices import RATES
from unweave_gui.sound.recorder import Recorder, overflow_text, remember_input, usual_input
from unweave_gui.widgets.controls import button, explained, label
from unweave_gui.widgets.layouts import boxed, column, form, row, scrolled
from unweave_gui.widgets.meters import Meters

_MOST_CHANNELS = 32


class RecorderPage(QWidget):
    def __init__(
        self,
        document: Document,
        look: Look,
        recorder: Recorder,
        preferences: Preferences,
        rescan: Callable[[], object],
        go_live: Callable[[], object],
    ) -> None:
        super().__init__()
        self._recorder, self._preferences = recorder, preferences
        self.device = explained(QComboBox(), "Microphone", "The device to record from.")
        self.device.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.channels = explained(QSpinBox(minimum=1), "Channels", "Directions need two channels or more.")
        self.rate = explained(QComboBox(), "Rate", "Samples a second.")
        self.rescan = button("Rescan devices", "Look for devices that were just connected.", rescan)
        self.listen = button("Check levels", "Open the microphone without recording.", lambda: self._toggle(keep=False))
        self.record = button("Start recording", "Start or stop the take.", lambda: self._toggle(keep=True))
        self.record.setObjectName("primary")
        self.live = button("Go live", "See and hear the sources while they sound.", partial(self._go_live, go_live))
        self.back = button("Back", "Leave the recorder.", partial(document.layout.turn_to, Page.MAIN))
        self.meters = Meters(look)
        self.clock = label(role="heading")
        self.trouble = label(role="warning", wrap=True)
        self._choices = boxed(column(self.device, form({"Channels": self.channels, "Rate": self.rate}), self.rescan))
        hint = label("Two microphones a hand apart, and talkers in different places, work well.", "note", wrap=True)
        buttons = row((self.listen, 1), (self.record, 1), (self.live, 1))
        card = QFrame()
        card.setObjectName("card")
        heading = row(label("Microphone", "heading"), None, self.back)
        parts = heading, hint, self._choices, buttons, self.clock, self.meters, self.trouble
        card.setLayout(column(*parts, margin=20, spacing=14))
        self.setLayout(column(scrolled(boxed(row(None, (column(card, None, margin=30), 2), None)))))
        self.device.activated.connect(self._fit_device)
        for chosen in (self.device.activated, self.channels.editingFinished, self.rate.activated):
            chosen.connect(self._remember)
        recorder.devices_changed.connect(self._list_devices)
        recorder.changed.connect(self._refresh)
        self._list_devices()

    def _list_devices(self) -> None:
        self.device.clear()
        self.device.addItems([device.name for device in self._recorder.inputs])
        self.device.setCurrentText(self._preferences.text("input/device"))
        self._fit_device()
        if self._recorder.inputs:
            usual = usual_input(self._recorder.inputs, self._preferences)
            self.channels.setValue(usual.channels)
            self.rate.setCurrentText(f"{usual.rate} Hz")

    @property
    def _chosen(self) -> Input:
        return Input(self.device.currentText(), self.channels.value(), self.rate.currentData())

    def _remember(self) -> None:
        if self._recorder.inputs:
            remember_input(self._chosen, self._preferences)

    def _go_live(self, go_live: Callable[[], object]) -> None:
        self._remember()
        go_live()

    def _fit_device(self) -> None:
        if self._recorder.inputs:
            device = self._recorder.inputs[self.device.currentIndex()]
            self.channels.setMaximum(min(device.channels, _MOST_CHANNELS))
            self.channels.setValue(2)
            self.rate.clear()
            for rate in sorted({*RATES, device.rate}):
                self.rate.addItem(f"{rate} Hz", rate)
            self.rate.setCurrentText(f"{device.rate} Hz")
        self._refresh()

    def _toggle(self, *, keep: bool) -> None:
        recorder = self._recorder
        if recorder.capture and recorder.recording == keep:
            recorder.stop()
        else:
            self._remember()
            recorder.start(self._chosen, keep=keep)

    def _refresh(self) -> None:
        recorder = self._recorder
        capture = self._recorder.capture
        ready = bool(recorder.inputs) and not recorder.busy
        self._choices.setEnabled(capture is None and not recorder.busy)
        self.record.setEnabled(ready)
        for control in (self.listen, self.live):
            control.setEnabled(ready and not recorder.recording)
        self.back.setEnabled(not recorder.recording and not recorder.busy)
        self.record.setText("Stop and analyse" if recorder.recording else "Start recording")
        self.listen.setText("Stop checking" if capture and not recorder.recording else "Check levels")
        if capture is None:
            self.meters.show_levels(np.zeros(self.channels.value()), np.zeros(self.channels.value(), bool))
            self.clock.setText("The microphone is off.")
            self.trouble.setText("")
            return
        self.meters.show_levels(capture.peaks, capture.clipped)
        elapsed = clock_text(capture.frames / capture.source.rate)
        self.clock.setText(f"Recording  {elapsed}" if recorder.recording else "Listening, not recording")
        troubles = [
            recorder.trouble,
            "It has clipped: lower the input gain." if capture.clipped.any() else "",
            overflow_text(capture.overflows),
        ]
        self.trouble.setText("\n\n".join(filter(None, troubles)))
