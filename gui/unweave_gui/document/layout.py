"""Which parts of the window are up."""

from enum import Enum

from PySide6.QtCore import QObject, Signal

from unweave_gui.common.watched import Switch, Watched

Page = Enum("Page", "MAIN RECORDER MIXER EXPERIMENTS")
Tool = Enum("Tool", "LOOP BOX LASSO BRUSH COMB")  # what a drag in a spectrogram makes


class MixView(Enum):
    SPECTROGRAM = "Spectrogram"
    WAVEFORM = "Waveform"
    PIANO_ROLL = "Piano roll"
    PATHS = "Directions"


class Layout(QObject):
    menu_wanted = Signal(object, object)  # a plot, and the stroke that asks for its menu
    term_wanted = Signal(str)  # of the glossary; "" for its start
    plot_wanted = Signal(str)  # by its name; "" for all those that suit the audio and the method

    def __init__(self) -> None:
        super().__init__()
        self.page = Watched(Page.MAIN)
        self.page_is_held = False  # while a take is recorded
        self.mix_view = Watched(MixView.SPECTROGRAM)
        self.tool = Watched(Tool.LOOP)
        self.tables, self.lesson, self.side_by_side, self.lens = (
            Switch(False),
            Switch(False),
            Switch(False),
            Switch(True),
        )
        self.enlarged = Watched[QObject | None](None)  # the pane that fills the window

    def turn_to(self, page: Page) -> None:
        if not self.page_is_held:
            self.page.set(page)

    def enlarge(self, pane: QObject) -> None:
        """Or go back, if one is enlarged."""
        self.enlarged.set(None if self.enlarged.value else pane)

    def leaves_room_for(self, pane: QObject) -> bool:
        """Unless another is enlarged that does not lie within it."""
        within = self.enlarged.value
        while within is not None and within is not pane:
            within = within.parent()
        return self.enlarged.value is None or within is pane
