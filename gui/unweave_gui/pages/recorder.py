"""The page on which a take is made."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.common.wording import clock_text
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.drawing.card import Card
from unweave_gui.pages.live_plots import LiveDelay, LiveDirection, LiveSpectrogram
from unweave_gui.sound.capture import Input
from unweave_gui.sound.devices import RATES
from unweave_gui.sound.recorder import Recorder, overflow_text
from unweave_gui.widgets.controls import button, explained, label
from unweave_gui.widgets.layouts import boxed, column, form, row, side_bar
from unweave_gui.widgets.meters import Meters

_MOST_CHANNELS = 32


class RecorderPage(QWidget):
    def __init__(
        self, document: Document, look: Look, recorder: Recorder, preferences: Preferences, rescan: Callable[[], object]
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
        self.back = button("Back", "Leave the recorder.", partial(document.layout.turn_to, Page.MAIN))
        self.meters = Meters(look)
        self.clock = label(role="heading")
        self.trouble = label(role="warning", wrap=True)
        self._choices = boxed(column(self.device, form({"Channels": self.channels, "Rate": self.rate}), self.rescan))
        hint = label("Two microphones a hand apart, and talkers in different places, work well.", "note", wrap=True)
        controls = [
            self._choices,
            self.listen,
            self.meters,
            self.record,
            self.clock,
            self.trouble,
            None,
            hint,
            self.back,
        ]
        cards = [
            (Card(title, [kind(document, look, recorder)]), 1)
            for title, kind in [("Spectrogram", LiveSpectrogram), ("Direction", LiveDirection), ("Delay", LiveDelay)]
        ]
        side = side_bar(boxed(column(label("Microphone", "heading"), *controls, margin=4, spacing=10)))
        self.setLayout(row(side, (column(*cards), 1)))
        self.device.activated.connect(self._fit_device)
        recorder.devices_changed.connect(self._list_devices)
        recorder.changed.connect(self._refresh)
        self._refresh()

    def _list_devices(self) -> None:
        self.device.clear()
        self.device.addItems([device.name for device in self._recorder.inputs])
        self.device.setCurrentText(self._preferences.text("input/device"))
        self._fit_device()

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
            self._preferences.set_text("input/device", self.device.currentText())
            recorder.start(Input(self.device.currentText(), self.channels.value(), self.rate.currentData()), keep=keep)

    def _refresh(self) -> None:
        recorder = self._recorder
        capture = self._recorder.capture
        ready = bool(recorder.inputs) and not recorder.busy
        self._choices.setEnabled(capture is None and not recorder.busy)
        self.record.setEnabled(ready)
        self.listen.setEnabled(ready and not recorder.recording)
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
            recorder.picture.trouble if recorder.picture else "",
            "It has clipped: lower the input gain." if capture.clipped.any() else "",
            overflow_text(capture.overflows),
        ]
        self.trouble.setText("\n\n".join(filter(None, troubles)))
