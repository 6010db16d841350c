"""The mixer's controls that concern all sources."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QSpacerItem, QWidget

from unweave import Part
from unweave.workspace.lab import (
    DEVICES,
    LONGEST_RT60,
    LONGEST_SECONDS,
    MOST_CHANNELS,
    SHORTEST_RT60,
    SOUNDS,
    USUAL_RT60,
    Scene,
)
from unweave_gui.widgets.controls import chooser, explained, show_choice, show_value, spin
from unweave_gui.widgets.layouts import form

_USUAL_DEVICE = "laptop"
_USUAL_REVERB = 12  # dB below the dry sound
_USUAL_SNR = 30  # dB


def _switch(name: str, tip: str) -> QCheckBox:
    return explained(QCheckBox(name), name, tip)


class SceneForm(QWidget):
    changed = Signal()  # the room or the channels

    def __init__(self) -> None:
        super().__init__()
        self._panned_channels = 2  # comes back on leaving the room
        self.seconds = spin("Length", "How long the mixture is.", 0.1, LONGEST_SECONDS, 8.6, " s", decimals=1)
        tip = "How many channels hear the sources; in a room, the device decides."
        self.channels = spin("Channels", tip, 1, MOST_CHANNELS, 2)
        self.turns = _switch("Take turns", "The sources sound one after another, with small pauses and overlaps.")
        self.in_room = _switch("Record in a room", "Place the sources round microphones, in place of panning them.")
        titles = {name: device.title for name, device in DEVICES.items()}
        self.device = chooser("Device", "The microphones that record the room.", titles, lambda _: None)
        tip = "The reverberation time, in which the room's echoes fall by 60 dB."
        self.rt60 = spin("Reverberation time", tip, SHORTEST_RT60, LONGEST_RT60, USUAL_RT60, " s", decimals=2)
        self.reverberant = _switch("Add reverb", "Send all sources through one reverb effect, as in a studio.")
        self.reverb = spin("Dry to reverb", "How far the reverb is below the dry sound.", -20, 60, _USUAL_REVERB, " dB")
        self.noisy = _switch("Add noise", "Add white noise to every channel.")
        self.snr = spin("Signal to noise", "How far the noise is below the mixture.", -10, 80, _USUAL_SNR, " dB")
        self._form = form({"Length": self.seconds, "Channels": self.channels})
        for switch, fields in (
            (self.turns, {}),
            (self.in_room, {"Device": self.device, "Echo time": self.rt60}),
            (self.reverberant, {"Below by": self.reverb}),
            (self.noisy, {"Below by": self.snr}),
        ):
            self._form.addItem(QSpacerItem(0, 4))
            self._form.addRow(switch)
            switch.toggled.connect(self._refresh)
            for name, field in fields.items():
                self._form.addRow(name, field)
        self.setLayout(self._form)
        self.device.currentIndexChanged.connect(self._refresh)
        self.channels.valueChanged.connect(self._set_channels)

    @property
    def room(self) -> str | None:
        return self.device.currentData() if self.in_room.isChecked() else None

    def show_scene(self, scene: Scene) -> None:
        self._panned_channels = 2 if scene.room else scene.channels
        self.seconds.setValue(scene.seconds)
        self.turns.setChecked(scene.turns)
        self.in_room.setChecked(scene.room is not None)
        show_choice(self.device, scene.room or _USUAL_DEVICE)
        self.rt60.setValue(scene.rt60 or USUAL_RT60)
        self.reverberant.setChecked(scene.reverb is not None)
        self.reverb.setValue(_USUAL_REVERB if scene.reverb is None else scene.reverb)
        self.noisy.setChecked(scene.snr is not None)
        self.snr.setValue(_USUAL_SNR if scene.snr is None else scene.snr)
        self._refresh()

    def scene(self, parts: tuple[Part, ...]) -> Scene:
        return Scene(
            parts,
            channels=round(self.channels.value()),
            rate=22050 if all(part.melody or part.sound in SOUNDS for part in parts) else 44100,
            seconds=self.seconds.value(),
            snr=self.snr.value() if self.noisy.isChecked() else None,
            reverb=self.reverb.value() if self.reverberant.isChecked() else None,
            room=self.room,
            rt60=self.rt60.value() if self.room else None,
            turns=self.turns.isChecked(),
        )

    def _set_channels(self, count: float) -> None:
        self._panned_channels = round(count)
        self.changed.emit()

    def _refresh(self) -> None:
        show_value(self.channels, DEVICES[room].channels if (room := self.room) else self._panned_channels)
        for field, applies in (
            (self.channels, not room),
            (self.device, bool(room)),
            (self.rt60, bool(room)),
            (self.reverb, self.reverberant.isChecked()),
            (self.snr, self.noisy.isChecked()),
        ):
            field.setEnabled(applies)
            self._form.labelForField(field).setEnabled(applies)
        self.changed.emit()
