"""The main page, and those that take its place. These are built when first wanted, to keep the start quick."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtWidgets import QStackedWidget, QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.pages.experiments import ExperimentPage
from unweave_gui.pages.mixer import MixerPage
from unweave_gui.pages.recorder import RecorderPage
from unweave_gui.playback.player import Player
from unweave_gui.sound.recorder import Recorder


class Pages(QStackedWidget):
    def __init__(
        self,
        main: QWidget,
        document: Document,
        look: Look,
        preferences: Preferences,
        player: Player,
        microphone: Recorder,
        rescan: Callable[[], object],
        go_live: Callable[[], object],
    ) -> None:
        super().__init__()
        self.main, self._document, self._look, self._preferences = main, document, look, preferences
        self._microphone, self._rescan = microphone, rescan
        self._go_live = go_live
        self._player = player
        self.addWidget(main)
        document.layout.page.changed.connect(self._turn)

    @cached_property
    def recorder(self) -> RecorderPage:
        return RecorderPage(
            self._document, self._look, self._microphone, self._preferences, self._rescan, self._go_live
        )

    @cached_property
    def mixer(self) -> MixerPage:
        return MixerPage(self._document, self._look, self._preferences, self._player)

    @cached_property
    def experiments(self) -> ExperimentPage:
        return ExperimentPage(self._document, self._look, self._preferences)

    def _turn(self) -> None:
        pages: dict[Page, Callable[[], QWidget]] = {
            Page.MAIN: lambda: self.main,
            Page.RECORDER: lambda: self.recorder,
            Page.MIXER: lambda: self.mixer,
            Page.EXPERIMENTS: lambda: self.experiments,
        }
        self._document.layout.enlarged.set(None)
        if self.indexOf(page := pages[self._document.layout.page.value]()) < 0:
            self.addWidget(page)
        self.setCurrentWidget(page)
