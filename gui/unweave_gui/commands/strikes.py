"""Hearing, resetting and exporting the modes of a struck object."""

from functools import partial

from PySide6.QtWidgets import QWidget

from unweave_gui.commands.files import suggested_path
from unweave_gui.common.preferences import Preferences
from unweave_gui.document.document import Document
from unweave_gui.document.exports import export_modes, export_strike
from unweave_gui.widgets.command import Command, Menu
from unweave_gui.widgets.files import SOUND_KINDS, SOUND_SUFFIXES, ask_for_path


class StrikeCommands:
    def __init__(self, window: QWidget, document: Document, preferences: Preferences) -> None:
        self._window, self._document, self._preferences = window, document, preferences
        strikes = document.strikes
        of_strike = partial(Command, enabled=lambda: strikes.shown, watch=(strikes.changed,))
        tip = "Play all the modes of the strike, with your changes"
        self.again = of_strike("Stri&ke again", strikes.hear_all, ("S",), tip)
        tip = "Play the recorded strike minus its measured modes"
        left_out = partial(strikes.hear_all, left_out=True)
        self.left_out = of_strike("Hear what the strike's modes leave out", left_out, ("Shift+S",), tip, "Left out")
        self.reset = of_strike(
            "Reset the strike's modes",
            strikes.reset,
            tip="Put every mode back to its measured pitch and decay",
            short="Reset",
            enabled=lambda: strikes.shown and strikes.shown.retunings,
        )
        sound = of_strike("Its &sound, with your changes…", self._export_sound)
        table = of_strike("The measured &modes of all strikes, as CSV…", self._export_table)
        self.export = Menu("Export the stri&ke", [sound, table])

    def _export_sound(self) -> None:
        document = self._document
        opened, shown = document.recording.opened, document.strikes.shown
        suggestion = suggested_path(document, self._preferences, "-strike")
        if (
            opened
            and shown
            and (chosen := ask_for_path(self._window, "Export the sound", suggestion, SOUND_SUFFIXES, "exports"))
        ):
            document.transfers.write(partial(export_strike, opened, shown, chosen[0], SOUND_KINDS[chosen[1]]))

    def _export_table(self) -> None:
        document = self._document
        opened, shown = document.recording.opened, document.strikes.shown
        suggestion = suggested_path(document, self._preferences, "-modes.csv")
        if (
            opened
            and shown
            and (chosen := ask_for_path(self._window, "Export the modes", suggestion, {"CSV": ".csv"}, "exports"))
        ):
            document.transfers.write(partial(export_modes, opened, shown, chosen[0]))
