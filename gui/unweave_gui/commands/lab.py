"""The mixer, the experiments, and reference files."""

from functools import partial

from PySide6.QtWidgets import QWidget

from unweave_gui.common.preferences import Preferences
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.document.opened import with_references
from unweave_gui.widgets.command import Command
from unweave_gui.widgets.files import ask_for_sounds


class LabCommands:
    def __init__(self, window: QWidget, document: Document, preferences: Preferences) -> None:
        self._window, self._document, self._preferences = window, document, preferences
        self.mixer = Command("&Mixer…", partial(document.layout.turn_to, Page.MIXER), ("Ctrl+Shift+M", "Ctrl+M"))
        self.experiments = Command("&Experiments…", partial(document.layout.turn_to, Page.EXPERIMENTS))
        self.references = Command("Attach &reference files…", self._attach_references)

    def _attach_references(self) -> None:
        recording = self._document.recording
        title = "Choose a file for each true source"
        if recording.opened and (paths := ask_for_sounds(self._window, title, self._preferences.folder(), "sounds")):
            self._document.transfers.reader.submit(
                partial(with_references, recording.opened, paths), recording.learn_truth
            )
