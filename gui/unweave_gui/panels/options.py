"""The options that only some methods have, in a popup."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from unweave import ParameterError
from unweave.views.units import midi_to_hertz, note_number
from unweave.workspace.controls import AMPLITUDES, ESTIMATORS, PARAMETERS, QUALITIES, STREAMERS, choice_title
from unweave_gui.document.corrections import give_pitches
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import chooser, explained, show_choice, show_value, spin
from unweave_gui.widgets.layouts import form

_CHOICES = {"quality": QUALITIES, "estimator": ESTIMATORS, "streamer": STREAMERS, "amplitude": AMPLITUDES}


class Options(QFrame):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setObjectName("popup")
        self._document = document
        self.choices, self.weights = {}, {}
        for name, values in _CHOICES.items():
            titles = {value: choice_title(value) for value in values}
            tip = f"Choose {PARAMETERS[name].meaning}."
            self.choices[name] = chooser(PARAMETERS[name].symbol, tip, titles, partial(self._choose, name))
        for name in ("alpha", "beta"):
            self.weights[name] = spin(
                PARAMETERS[name].symbol, f"This is {PARAMETERS[name].meaning}.", 0, 9999, 0, decimals=1
            )
            self.weights[name].setSpecialValueText("auto")
            self.weights[name].valueChanged.connect(lambda value, name=name: self._choose(name, value or None))
        tip = "Separate these steady notes, given in hertz or by name; Ctrl+click in the piano roll adds one."
        self.pitches = explained(QLineEdit(placeholderText="estimated"), "Pitches", tip)
        self.pitches.editingFinished.connect(self._read_pitches)
        self._fields = {**self.choices, **self.weights, "pitches": self.pitches}
        self._form = form({field.accessibleName(): field for field in self._fields.values()})
        self._form.setContentsMargins(10, 10, 10, 10)
        self._form.setSizeConstraint(self._form.SizeConstraint.SetFixedSize)
        self.setLayout(self._form)

    def show_for(self, parameters: tuple[str, ...]) -> bool:
        """Whether the method has any."""
        settings = self._document.choices.settings
        idle = {"estimator", "streamer", "alpha", "beta"} if settings.pitch.pitches else set()
        idle |= set() if settings.pitch.streamer == "single-link" else {"alpha", "beta"}
        for name, field in self._fields.items():
            self._form.setRowVisible(field, name in parameters and name not in idle)
        for name, choice in self.choices.items():
            show_choice(choice, settings.named(name))
        for name, weight in self.weights.items():
            show_value(weight, settings.named(name) or 0)
        if not self.pitches.isModified():
            self.pitches.setText(", ".join(f"{hertz:g}" for hertz in settings.pitch.pitches or ()))
        return bool(self._fields.keys() & set(parameters))

    def _choose(self, name: str, value: object) -> None:
        self._document.choices.change_settings(**{name: value})

    def _read_pitches(self) -> None:
        if not self.pitches.isModified():
            return
        self.pitches.setModified(False)
        words = self.pitches.text().replace(",", " ").split()
        try:
            pitches = [
                float(word if word[0].isdigit() else midi_to_hertz(note_number(word.capitalize()))) for word in words
            ]
        except ValueError:
            self._document.messages.fail(ParameterError("Write pitches in hertz or by name, such as 82, 92.5, A#2."))
            return
        give_pitches(self._document, pitches)
