"""Which parts of the window are up."""

from dataclasses import dataclass, replace
from enum import Enum

from PySide6.QtCore import QObject, Signal

from unweave_gui.common.watched import Switch, Watched

Page = Enum("Page", "MAIN RECORDER MIXER EXPERIMENTS")
Tool = Enum("Tool", "LOOP BOX LASSO BRUSH COMB")  # what a drag in a spectrogram makes
_MOST_PRESENTED = 2


class MixView(Enum):
    SPECTROGRAM = "Spectrogram"
    WAVEFORM = "Waveform"
    PIANO_ROLL = "Piano roll"
    PATHS = "Directions"


class Purpose(Enum):
    EXPLORE = "Explore"
    LISTEN = "Listen"
    PRESENT = "Present"


class Panel(Enum):
    """By the names that lessons and the settings use."""

    MIX = "mix"
    LANES = "lanes"
    POLES = "left plot"
    MODES = "middle plot"
    DIRECTIONS = "right plot"


CARDS = (Panel.POLES, Panel.MODES, Panel.DIRECTIONS)


@dataclass(frozen=True)
class Setup:
    """One of the three layouts."""

    purpose: Purpose = Purpose.EXPLORE
    presented: tuple[Panel, ...] = (Panel.POLES, Panel.MODES)  # what Present shows; the newest choice is last

    def shows(self, panel: Panel) -> bool:
        if self.purpose is Purpose.PRESENT:
            return panel in self.presented
        return self.purpose is Purpose.EXPLORE or panel not in CARDS

    def toggled(self, panel: Panel) -> "Setup":
        """A third panel takes the place of the oldest, and the last one stays."""
        if panel in self.presented:
            return replace(self, presented=tuple(each for each in self.presented if each is not panel) or (panel,))
        return replace(self, presented=(*self.presented, panel)[-_MOST_PRESENTED:])

    def showing(self, panel: Panel) -> "Setup":
        """With the least change that brings this panel up."""
        if self.shows(panel):
            return self
        if self.purpose is Purpose.PRESENT and panel is not Panel.LANES:
            return self.toggled(panel)
        return replace(self, purpose=Purpose.EXPLORE)


class Layout(QObject):
    menu_wanted = Signal(object, object)  # a plot, and the stroke that asks for its menu
    term_wanted = Signal(str)  # of the glossary; "" for its start
    plot_wanted = Signal(str)  # by its name; "" for all those that suit the audio and the method
    zoom_wanted = Signal(object)  # a lesson's `Zoom`
    rearranged = Signal()  # the setup, or what is enlarged

    def __init__(self) -> None:
        super().__init__()
        self.page = Watched(Page.MAIN)
        self.page_is_held = False  # while a take is recorded
        self.mix_view = Watched(MixView.SPECTROGRAM)
        self.tool = Watched(Tool.LOOP)
        self.tables = Switch(False)
        self.tables_are_offered = False  # they came up unasked, so they are not remembered
        self.lesson = Switch(False)
        self.side_by_side = Switch(False)
        self.lens = Switch(True)
        self.chosen = Watched(Setup())  # by the user, and remembered
        self.setup = Watched(Setup())  # in force: the chosen one, unless a lesson's step needs another
        self.enlarged = Watched[QObject | None](None)  # the pane that fills the window
        for watched in (self.setup, self.enlarged):
            watched.changed.connect(self.rearranged)
        self.tables.changed.connect(self._end_offer)

    def offer_tables(self) -> None:
        if not self.tables.value:
            self.tables.set(True)
            self.tables_are_offered = True

    def _end_offer(self) -> None:
        self.tables_are_offered = False

    def choose(self, setup: Setup) -> None:
        self.chosen.set(setup)
        self.arrange(setup)

    def arrange(self, setup: Setup) -> None:
        self.enlarged.set(None)
        self.side_by_side.set(False)
        self.setup.set(setup)

    def show_mix_as(self, view: MixView) -> None:
        """For a command, which would seem to do nothing while the mix is out of sight."""
        self.mix_view.set(view)
        if not self.setup.value.shows(Panel.MIX):
            self.choose(self.setup.value.showing(Panel.MIX))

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
