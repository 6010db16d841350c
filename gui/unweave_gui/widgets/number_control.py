"""A whole number that is automatic until the user sets it."""

from math import log

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QSizePolicy, QSpinBox, QWidget

from unweave.workspace.controls import Parameter
from unweave_gui.widgets.controls import TermLine, explained, show_value, slider, toggle
from unweave_gui.widgets.layouts import row

_STEPS = 200
_WIDEST = 520  # pixels; a longer slider would take the number far from its name


class NumberBox(QSpinBox):
    """It takes digits only from a click on its number, or Enter, until the next Enter. Otherwise they solo."""

    def __init__(self) -> None:
        super().__init__(minimum=1, maximum=99_999)
        self.setKeyboardTracking(False)
        self.lineEdit().installEventFilter(self)
        self._let_type(False)

    def _let_type(self, typing: bool) -> None:
        self.is_typing = typing
        self.lineEdit().setReadOnly(not typing)
        self.selectAll() if typing else self.lineEdit().deselect()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonRelease and not self.is_typing:
            self._let_type(True)
        return False

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            if not self.is_typing:
                return False
            if event.key() == Qt.Key.Key_Escape:
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.lineEdit().setText(str(self.value()))
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self.interpretText()
            self._let_type(not self.is_typing and event.key() != Qt.Key.Key_Escape)
        else:
            super().keyPressEvent(event)

    def stepBy(self, steps: int) -> None:
        super().stepBy(steps)
        self._let_type(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._let_type(False)


class NumberControl(QWidget):
    """The slider keeps to the limits. A typed number need not: the engine then says what would fit."""

    chosen = Signal(object)  # the number, or None for automatic
    held = Signal(bool)
    term_wanted = Signal(str)  # of the glossary

    def __init__(self, parameter: Parameter, *, with_slider: bool = True) -> None:
        super().__init__()
        name, tip = f"{parameter.symbol}, {parameter.name}", f"{parameter.symbol} is {parameter.meaning}."
        self._limits = (1, 2)
        self.number = NumberBox()
        self.number.setAccessibleName(name)
        self.number.setToolTip(f"<p>{tip[:-1]}; click the number to type one.</p>")
        self.slider = slider(name, tip, 0, _STEPS, self.held.emit, step=4)
        self.auto = toggle("Auto", f"Let Unweave choose {parameter.symbol} from the signal.", self._automatic)
        self.auto.setAccessibleName(f"Automatic {parameter.symbol}")
        self.number.valueChanged.connect(lambda value: self.chosen.emit(value))
        self.slider.valueChanged.connect(self._slid)
        self.title = TermLine(parameter.symbol, "heading", parameter.symbol)
        explained(self.title, f"{parameter.symbol} in the glossary", f"{tip[:-1]}; click for the glossary.")
        self.title.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)  # never shortened
        self.title.term_wanted.connect(self.term_wanted)
        self.setLayout(row(self.title, (self.slider, 1), self.number, self.auto, spacing=4))
        self.slider.setMinimumWidth(36)
        self.number.setMaximum(99_999 if with_slider else 999)
        self.setMaximumWidth(_WIDEST)
        self.number.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.slider.setVisible(with_slider)

    def show_value(self, given: int | None, automatic: int | None, limits: tuple[int, int]) -> None:
        self._limits = low, high = limits
        self.auto.setChecked(given is None)
        if (value := given or automatic) is None:
            return
        if value != self.number.value():
            show_value(self.number, value)
        if not self.slider.isSliderDown() and value != self._value_at(self.slider.value()):
            show_value(self.slider, round(_STEPS * log(value / low) / log(high / low)) if high > low else 0)

    def _value_at(self, position: int) -> int:
        low, high = self._limits
        return round(low * (high / low) ** (position / _STEPS))

    def _slid(self, position: int) -> None:
        self.chosen.emit(self._value_at(position))

    def _automatic(self, on: bool) -> None:
        self.chosen.emit(None if on else self.number.value())
