"""The modes of a strike as a table, in which they are sorted, picked and changed."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from unweave import Mode, ParameterError
from unweave.views.strikes import StrikeView
from unweave.views.units import stereo_angles
from unweave_gui.document.document import Document
from unweave_gui.document.mode_text import note_text, to_error
from unweave_gui.document.run import direction_text
from unweave_gui.widgets.controls import label
from unweave_gui.widgets.grid import Grid
from unweave_gui.widgets.layouts import column, row

Cell = tuple[float, str]  # what it is sorted by, and what it says
_EDITABLE = {1: "hertz", 2: "t60"}  # by column
_TIP = "Choose rows to hear those modes, click a heading to sort, double-click Hz or T60 to change it."


class StrikeTable(QWidget):
    def __init__(self, document: Document, buttons: Sequence[QWidget]) -> None:
        super().__init__()
        self._document = document
        self._following = False
        self._numbers: list[int] = []  # of the mode in each row
        self.grid = Grid("Strike", _TIP, self._edit)
        self.grid.selectionModel().selectionChanged.connect(self._pick)
        header = self.grid.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(lambda *_: self.refresh())
        self.note = label(role="note", wrap=True)
        self.setLayout(column((self.grid, 1), self.note, row(*buttons, None, spacing=4), spacing=4))

    def refresh(self) -> None:
        strikes = self._document.strikes
        shown = strikes.get()
        self.note.setText(_summary(shown) if shown else strikes.excuse)
        rows = {mode.number: _cells(shown, mode) for mode in shown.modes} if shown else {}
        headings = list(next(iter(rows.values()), {}))
        header = self.grid.horizontalHeader()
        section = header.sortIndicatorSection()
        heading = headings[section] if section < len(headings) else "#"
        is_falling = header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder
        self._numbers = sorted(rows, key=lambda number: rows[number][heading][0], reverse=is_falling)
        self._following = True
        self.grid.fill(headings, [[text for _, text in rows[number].values()] for number in self._numbers], _EDITABLE)
        self.grid.choose_rows([index for index, number in enumerate(self._numbers) if number in strikes.picked])
        self._following = False

    def _pick(self) -> None:
        if not self._following:
            self._document.strikes.pick(self._numbers[index] for index in self.grid.chosen_rows())

    def _edit(self, index: int, section: int, text: str) -> None:
        self._document.messages.attempt(self._retune, self._numbers[index], _EDITABLE[section], text)

    def _retune(self, number: int, name: str, text: str) -> None:
        try:
            value = float(text.replace(",", "."))
        except ValueError as error:
            raise ParameterError(f"{text!r} is not a number. Type one such as 440 or 1.5.") from error
        self._document.strikes.retune(number, **{name: value})
        self._document.strikes.hear_all()


def _summary(shown: StrikeView) -> str:
    strikes = shown.ringing.strikes
    which = f"Strike {strikes.index(shown.strike) + 1} of {len(strikes)}" if len(strikes) > 1 else "One strike"
    summary = f"{which}, at {shown.onset:.2f} s. Its modes explain {shown.strike.explained:.0f} dB of the ring."
    return " ".join([summary, *(notice.text for notice in shown.ringing.notices)])


def _cells(shown: StrikeView, mode: Mode) -> dict[str, Cell]:
    """By heading. What a newcomer looks for comes first, since the rest may be scrolled out of sight."""
    measured = shown.measured[mode.number]
    cells = {"#": (float(mode.number), str(mode.number + 1))}
    cells["Hz"], hertz_error = _figure(mode.hertz, measured.hertz, mode.hertz_error)
    cells["T60 (s)"], t60_error = _figure(mode.t60, measured.t60, mode.t60_error)
    cells["Note"] = mode.hertz, note_text(mode)
    cells["Ratio"] = mode.ratio, f"{mode.ratio:.3f}"
    cells["dB"] = mode.decibels, f"{mode.decibels:z.0f}".replace("-", "−")
    cells["± Hz"] = hertz_error
    cells["± s"] = t60_error
    cells["Beat (Hz)"] = (0.0, "") if mode.beat is None else (mode.beat, f"{mode.beat:.2f}")
    cells["Q"] = mode.q, f"{mode.q:.0f}"
    if len(mode.amplitudes) > 1:
        cells["Direction"] = float(stereo_angles(mode.direction)), direction_text(mode.direction)
    if len(shown.ringing.strikes) > 1:
        spread = shown.ringing.spreads[mode.number]
        cells["Strikes"] = spread.strikes, str(spread.strikes)
        for heading, deviation in (("Spread (Hz)", spread.hertz_deviation), ("Spread (s)", spread.t60_deviation)):
            cells[heading] = deviation, to_error(deviation, deviation) if spread.strikes > 1 else ""
    return cells


def _figure(value: float, measured: float, error: float) -> tuple[Cell, Cell]:
    """A value and its error, which a changed value does not have."""
    if abs(value / measured - 1) > 1e-12:
        return (value, f"{value:.6g}"), (0.0, "changed")
    return (value, to_error(value, error)), (error, to_error(error, error))
