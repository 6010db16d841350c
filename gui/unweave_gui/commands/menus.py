"""All the commands, in their menus."""

from functools import partial

from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from unweave.views.picks import DirectionPick
from unweave_gui.commands.edit import EditCommands
from unweave_gui.commands.exports import ExportCommands
from unweave_gui.commands.files import FileCommands
from unweave_gui.commands.help import desktop_commands, show_about, show_shortcuts
from unweave_gui.commands.lab import LabCommands
from unweave_gui.commands.layouts import LayoutCommands
from unweave_gui.commands.lessons import LessonCommands
from unweave_gui.commands.live import LiveCommands
from unweave_gui.commands.picks import PickCommands
from unweave_gui.commands.play import PlayCommands
from unweave_gui.commands.quitting import Quitting
from unweave_gui.commands.recording import RecordingCommands
from unweave_gui.commands.stretching import StretchCommands
from unweave_gui.commands.strikes import StrikeCommands
from unweave_gui.commands.turns import TurnCommands
from unweave_gui.commands.view import ViewCommands
from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.drawing.pane import pane_of
from unweave_gui.drawing.plot import Plot, Stroke
from unweave_gui.playback.live import Live
from unweave_gui.playback.player import Player
from unweave_gui.sound.recorder import Recorder
from unweave_gui.widgets.command import Actions, Command, Entries, Menu


class Commands:
    def __init__(
        self,
        window: QWidget,
        document: Document,
        look: Look,
        preferences: Preferences,
        player: Player,
        recorder: Recorder,
        live: Live,
    ) -> None:
        self._document = document
        self.actions = Actions(window, document.messages.attempt)
        self.files = FileCommands(window, document, preferences)
        self.exports = ExportCommands(window, document, preferences)
        self.edit = EditCommands(document)
        self.picks = PickCommands(window, document)
        self.strikes = StrikeCommands(window, document, preferences)
        self.turns = TurnCommands(document)
        self.view = ViewCommands(window, document, look, preferences)
        self.play = PlayCommands(document, player, preferences)
        self.stretch = StretchCommands(document)
        self.lab = LabCommands(window, document, preferences)
        self.recording = RecordingCommands(document, player, recorder, live)
        self.live = LiveCommands(document, live, recorder, preferences)
        self.lessons = LessonCommands(window, document, preferences)
        self.layouts = LayoutCommands(document.layout)
        self.quitting = Quitting(window, document)
        self.menus = self._menus(window)
        self.bar = QMenuBar()
        self.plot_menu = QMenu(window, toolTipsVisible=True)
        self._made = {menu.text: self.bar.addMenu(self.actions.menu(menu)) for menu in self.menus}
        window.addActions([self.actions.action(command) for command in (self.edit.escape, *self.picks.givers)])
        document.layout.page.changed.connect(self._follow_page)
        document.layout.menu_wanted.connect(self._show_plot_menu)

    def _menus(self, window: QWidget) -> list[Menu]:
        files = self.files
        exports = self.exports
        edit = self.edit
        picks = self.picks
        view = self.view
        play = self.play
        lab = self.lab
        groups: dict[str, list[Entries]] = {
            "&File": [
                [
                    files.open,
                    files.folder,
                    files.others,
                    files.recent,
                    files.recover,
                    self.recording.record,
                    self.live.menu,
                    files.choosing.channels,
                    files.choosing.track,
                    files.choosing.join,
                ],
                [files.save, files.save_as],
                [exports.menu, self.strikes.export, exports.score],
                [Command("&Quit", window.close, ("Ctrl+Q",))],
            ],
            "&Edit": [
                [edit.undo, edit.redo],
                [edit.separate, edit.only_part, edit.whole, edit.marker],
                [Menu("&Tool", picks.tools), picks.angles, picks.box, picks.next_note, picks.previous_note],
                [picks.takers, picks.turn_down, picks.erase],
                [self.turns.menu, self.strikes.reset],
                [edit.escape],
            ],
            "&View": [
                [*self.layouts.purposes, self.layouts.presented],
                [*view.zooms, view.show_all, view.enlarge],
                [view.roll, view.paths, view.lanes, view.tables, view.lesson, view.lens],
                [view.present, view.full_screen, view.themes],
            ],
            "&Play": [
                [play.play, play.rewind, *play.steps],
                [play.loop, *play.loop_ends, self.stretch.menu],
                [play.mix, play.truth, play.solos, picks.hear, picks.rest],
                [play.model, play.left_out, play.by_modes, *play.notes],
                [self.strikes.again, self.strikes.left_out],
                play.comparing,
                [play.outputs, self.recording.rescan],
            ],
            "&Lab": [
                [self.lessons.menu, self.lessons.next, self.lessons.back],
                [lab.mixer, lab.experiments, lab.references],
            ],
            "&Help": [
                [Command("&Keys and gestures", lambda: show_shortcuts(window, self.menus), ("F1",)), edit.why],
                [Command("&Glossary", partial(self._document.layout.term_wanted.emit, ""), ("Shift+F1",))],
                [*desktop_commands(self._document), Command("&About Unweave", partial(show_about, window))],
            ],
        }
        return [
            Menu(title, [entry for group in parts for entry in (None, *group)][1:]) for title, parts in groups.items()
        ]

    def _follow_page(self) -> None:
        """With the menus go their keys: Space must not play into a take, nor Ctrl+Z undo what cannot be seen."""
        for action in (self._made["&Edit"], self._made["&Play"], *map(self.actions.action, self.picks.givers)):
            action.setEnabled(self._document.layout.page.value is Page.MAIN)

    def _show_plot_menu(self, plot: Plot, stroke: Stroke) -> None:
        document, picks, edit = self._document, self.picks, self.edit
        entries: list[Command | Menu | None] = [*plot.offers(stroke), None]
        if plot.is_track and not plot.read_only:
            entries = [*self.turns.offers(plot.lane, stroke.points[0][0]), None, *entries]
        if plot.of_recording and not plot.read_only:
            if document.picks.value and not isinstance(document.picks.value, DirectionPick):
                entries += [picks.takers, picks.turn_down, picks.erase, None]
            entries += [
                *[edit.only_part] * bool(document.view.loop.value),
                *[edit.whole] * bool(document.choices.part),
                None,
            ]
        if pane := pane_of(plot):
            text = "Go back" if document.layout.enlarged.value else "Fill the window"
            entries += [Command(text, partial(document.layout.enlarge, pane))]
            entries += [Command("Export this plot…", partial(self.exports.plot, plot))]
            entries += [Command("Export it with a caption…", partial(self.exports.captioned, plot))]
        self.actions.refill(self.plot_menu, entries)
        self.plot_menu.popup(stroke.pixel)
