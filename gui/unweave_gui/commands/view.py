"""Zooming, and what is shown."""

import sys
from functools import partial

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.common.watched import Switch
from unweave_gui.document.document import Document
from unweave_gui.document.layout import MixView, Panel
from unweave_gui.drawing.pane import Pane, pane_of
from unweave_gui.widgets.command import Command, Menu


class ViewCommands:
    def __init__(self, window: QWidget, document: Document, look: Look, preferences: Preferences) -> None:
        self._window, self._document, self._look, self._preferences = window, document, look, preferences
        view, layout = document.view, document.layout
        layout.lens.set(preferences.text("lens", "on") == "on")
        layout.lens.changed.connect(lambda: preferences.set_text("lens", "on" if layout.lens.value else "off"))
        self.zooms = [
            Command("Zoom &in", partial(view.zoom, 2), ("Z", "Ctrl++", "Ctrl+=")),
            Command("Zoom &out", partial(view.zoom, 0.5), ("Shift+Z", "Ctrl+-")),
            Command("Zoom in on fre&quency", partial(view.zoom_band, 2), ("Q",)),
            Command("Zoom out of frequenc&y", partial(view.zoom_band, 0.5), ("Shift+Q",)),
            Command(
                "Zoom to the &loop", lambda: view.look_at(*(view.loop.value or view.span.value)), ("Ctrl+Shift+F",)
            ),
        ]
        self.show_all = Command("Show &all", view.show_all, ("Ctrl+F", "Ctrl+0"), "Undo every zoom, in every plot")
        self.enlarge = Command("&Enlarge a plot, or go back", self._enlarge, ("F",))
        self.roll = self._showing("&Piano roll", MixView.PIANO_ROLL, "P")
        lanes = view.spectral_lanes
        self.paths = self._showing("&Directions against time", MixView.PATHS, "W")
        self.lanes = Command(
            "Spectro&grams in the lanes",
            self._toggle_lanes,
            ("G",),
            checked=lambda: lanes.value,
            watch=(lanes.changed,),
        )
        self.tables = _switching("Ta&bles", layout.tables, "List the runs, the directions and the modes", "Ctrl+T")
        self.lesson = Command(
            "Lesso&n",
            layout.lesson.toggle,
            tip="Show or hide the lesson",
            enabled=lambda: document.teaching.lesson,
            checked=lambda: layout.lesson.value,
            watch=(document.teaching.changed, layout.lesson.changed),
        )
        self.lens = _switching("Local &scatter under the pointer", layout.lens)

        def present() -> None:
            look.present(not look.presenting)

        looks = (look.changed,)
        self.present = Command(
            "La&rge type",
            present,
            ("F5",),
            "Large type and thick lines, for a projector",
            checked=lambda: look.presenting,
            watch=looks,
        )
        self.full_screen = Command(
            "&Full screen", self._toggle_full_screen, ("Ctrl+Meta+F" if sys.platform == "darwin" else "F11",)
        )
        self.themes = Menu("&Theme", [self._theme(choice) for choice in ("system", "light", "dark")])

    def _theme(self, choice: str) -> Command:
        def choose() -> None:
            self._look.choose(choice)
            self._preferences.set_text("theme", choice)

        return Command(
            f"&{choice.title()}", choose, checked=lambda: self._look.choice == choice, watch=(self._look.changed,)
        )

    def _enlarge(self) -> None:
        """The one under the pointer, or else the one that has the focus, or else the first."""
        shown = (pane for pane in self._window.findChildren(Pane) if pane.isVisible())
        if (
            pane := pane_of(QApplication.widgetAt(QCursor.pos()))
            or pane_of(self._window.focusWidget())
            or next(shown, None)
        ):
            self._document.layout.enlarge(pane)

    def _showing(self, text: str, kind: MixView, key: str) -> Command:
        layout = self._document.layout
        shown = self._document.layout.mix_view

        def toggle() -> None:
            is_up = shown.value is kind and layout.setup.value.shows(Panel.MIX)
            layout.show_mix_as(MixView.SPECTROGRAM if is_up else kind)

        return Command(
            text,
            toggle,
            (key,),
            checked=lambda: shown.value is kind,
            watch=(shown.changed,),
        )

    def _toggle_lanes(self) -> None:
        lanes = self._document.view.spectral_lanes
        run = self._document.result.run
        lanes.set(frozenset(run.lanes if run and not lanes.value else ()))

    def _toggle_full_screen(self) -> None:
        self._window.showNormal() if self._window.isFullScreen() else self._window.showFullScreen()


def _switching(text: str, switch: Switch, tip: str = "", *keys: str) -> Command:
    return Command(text, switch.toggle, keys, tip, checked=lambda: switch.value, watch=(switch.changed,))
