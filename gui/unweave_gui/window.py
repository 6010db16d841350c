"""The main window: it makes the parts and places them."""

import os
from pathlib import Path
from urllib.parse import unquote_to_bytes

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QMainWindow, QPushButton, QSizePolicy, QWidget

from unweave.workspace.lessons import POINTS, SUFFIX, lessons
from unweave_gui.arrangement import Arrangement
from unweave_gui.commands.menus import Commands
from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look, style_sheet
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.pages.stack import Pages
from unweave_gui.panels.banner import Banner
from unweave_gui.panels.glossary.opener import Glossary
from unweave_gui.panels.lesson import LessonColumn
from unweave_gui.panels.live_bar import LiveBar
from unweave_gui.panels.model_bar import ModelBar
from unweave_gui.panels.parameters import ParameterPanel
from unweave_gui.panels.pick_bar import PickBar
from unweave_gui.panels.pointer import Pointer
from unweave_gui.panels.status import StatusLine
from unweave_gui.panels.tables import Tables
from unweave_gui.panels.talk_bar import TalkBar
from unweave_gui.panels.transport import Transport
from unweave_gui.playback.listener import Listener
from unweave_gui.playback.live import Live
from unweave_gui.playback.player import Player
from unweave_gui.plots.analysis import AnalysisPanel
from unweave_gui.plots.comparison import Comparison
from unweave_gui.sound.recorder import Recorder
from unweave_gui.tracks.panel import Tracks
from unweave_gui.widgets.controls import Line, label, menu_button
from unweave_gui.widgets.layouts import boxed, column, row

FIRST_DEMO = "quartet"


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = preferences = Preferences()
        self.look = look = Look(preferences.text("theme", "system"), self)
        follow(lambda: self.setStyleSheet(style_sheet(look.theme)), look.changed)
        self.document = document = Document(look)
        self.player = Player(document, preferences.text("output/device"))
        self.recorder = Recorder(self)
        self.live = Live(document, look, self.player)
        self.glossary = Glossary(self, document.layout, look)
        self.listener = Listener(document, self.player)
        self.commands = Commands(self, document, look, preferences, self.player, self.recorder, self.live)

        self.setMenuWidget(self._top_line())
        self.arrangement = self._main_page()
        self.pages = Pages(
            self.arrangement,
            document,
            look,
            preferences,
            self.player,
            self.recorder,
            self.commands.recording.rescan.run,
            self.commands.live.microphone.run,
        )
        self.banner = Banner(document)
        self.purposes = [self.commands.actions.button(each, "small") for each in self.commands.layouts.purposes]
        status = row((self._status_line(), 1), row(*self.purposes, spacing=2), spacing=10)
        body = column((self.pages, 1), status, self.banner, spacing=2)
        body.setContentsMargins(8, 0, 8, 2)
        self.setCentralWidget(boxed(body))
        self.pointer = Pointer(self, document, look, dict(zip(POINTS, self._pointed_at(), strict=True)))
        self.arrangement.restore()
        follow(self._show_title, document.recording.replaced)
        follow(lambda: self.transport.setEnabled(document.layout.page.value is Page.MAIN), document.layout.page.changed)
        self.setAcceptDrops(True)
        self.transport.play.setFocus()
        if not self.commands.recording.offer_unfinished():
            self.commands.files.offer_recovery()

    def open_path(self, path: Path, *more: Path) -> None:
        if path.suffix.lower() == SUFFIX:
            self.commands.lessons.open_path(path)
        else:
            self.commands.files.open_given([path, *more])

    def open_demo(self, name: str = FIRST_DEMO) -> None:
        """In the user's own layout, whatever its first step would show."""
        self.document.teaching.go(lessons()[name], keep_layout=True)

    def _top_line(self) -> QWidget:
        commands = self.commands
        button = self.commands.actions.button
        play = self.commands.play
        commands.bar.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.record = button(commands.recording.record)
        tip = "See and hear the sources while they sound, from microphones or from what is open."
        self.go_live = menu_button("Live", tip, commands.actions.menu(commands.live.menu))
        self.title = Line(role="heading")
        self.title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        tip = "Open a short lesson, played by synthesized instruments."
        demos = menu_button("Lessons", tip, commands.actions.menu(commands.lessons.menu))
        self.transport = Transport(
            self.document,
            self.player,
            self.look,
            *map(button, (play.rewind, play.play, play.loop, commands.stretch.normal)),
        )
        line = row(
            commands.bar,
            button(commands.files.open),
            self.record,
            self.go_live,
            demos,
            (self.title, 1),
            self.transport,
            spacing=4,
        )
        line.setContentsMargins(2, 3, 8, 3)
        return boxed(line)

    def _main_page(self) -> Arrangement:
        document = self.document
        look = self.look
        commands = self.commands
        actions = self.commands.actions
        export = menu_button("Export", "Save the sources, or what is heard.", actions.menu(commands.exports.menu))
        tools = [actions.button(tool, "small") for tool in commands.picks.tools]
        turning = [actions.button(command) for command in (commands.lessons.back, commands.lessons.next)]
        self.hear_model = actions.button(commands.play.model, "small")
        notes = [actions.button(command, "small") for command in commands.play.notes]
        self.live_bar = LiveBar(self.live, look, [actions.button(command) for command in commands.live.controls])
        self.parameters = ParameterPanel(document, self.live_bar)
        self.lesson = LessonColumn(document, look, turning)
        self.tracks = Tracks(document, look, actions, [export, actions.button(commands.view.show_all)], tools, notes)
        strikes = commands.strikes
        striking: list[QWidget] = [actions.button(c, "small") for c in (strikes.again, strikes.left_out, strikes.reset)]
        tip = "Save the sound of the strike, or the table of its modes."
        striking.append(menu_button("Save", tip, actions.menu(strikes.export), "small"))
        self.tables = Tables(document, [actions.button(c, "small") for c in commands.play.comparing], striking)
        self.analysis = AnalysisPanel(document, look)
        self.comparison = Comparison(document, look)
        controls = boxed(
            row((self.parameters, 1), self.hear_model, actions.button(commands.view.tables, "small"), spacing=4)
        )
        self.presented = [actions.button(command) for command in commands.layouts.panels]
        large_type = actions.button(commands.view.present)
        presenting = boxed(row(label("Show", "heading"), *self.presented, None, large_type, spacing=4))
        return Arrangement(
            document.layout,
            self.preferences,
            controls=controls,
            lesson=self.lesson,
            tracks=self.tracks,
            tables=self.tables,
            plots=self.analysis,
            presenting=presenting,
            comparison=self.comparison,
        )

    def _status_line(self) -> StatusLine:
        picks, edit, actions = self.commands.picks, self.commands.edit, self.commands.actions
        buttons: list[QWidget] = [
            actions.button(c, "small") for c in (picks.hear, picks.rest, picks.turn_down, picks.erase, picks.clear)
        ]
        buttons.insert(
            2, menu_button("Give to", "Move what is picked to another source.", actions.menu(picks.takers), "small")
        )
        self.pick_bar = PickBar(self.document, buttons)
        again, why = actions.button(edit.separate, "small"), actions.button(edit.why, "link")
        play = self.commands.play
        self.model_bar = ModelBar(self.document, [actions.button(c, "small") for c in (play.left_out, play.by_modes)])
        turns = self.commands.turns
        tip = "Take the loop as an example of a talker's voice."
        marker = menu_button("Mark as the voice of", tip, actions.menu(turns.voices), "small")
        self.talk_bar = TalkBar(self.document, actions.button(turns.how, "link"), marker)
        bars = [self.talk_bar, self.model_bar, self.pick_bar]
        self.status = StatusLine(self.document, self.player, bars, again, why)
        return self.status

    def _pointed_at(self) -> list[QWidget]:
        controls = self.parameters.method, *self.parameters.controls.values(), self.hear_model
        panels = self.tracks.mix, self.tracks.lanes, *self.analysis.cards
        return [*controls, *panels, self.status.activity, self.tables, self.record, self.live_bar]

    def _show_title(self) -> None:
        name = opened.recording.name if (opened := self.document.recording.opened) else ""
        self.title.setText(name)
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – Unweave" if name else "Unweave[*]")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Space plays, so Enter presses the button that has the focus."""
        focus = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(focus, QAbstractButton):
            focus.showMenu() if isinstance(focus, QPushButton) and focus.menu() else focus.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.open_path(*(_local_path(url) for url in event.mimeData().urls() if url.isLocalFile()))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        files = self.commands.files
        if not self.commands.quitting.may_quit():
            event.ignore()
            return
        if not files.autosave.flush():
            event.ignore()
            files.ask_before_losing("Quit anyway", self.close)
            return
        files.autosave.leave()
        self.arrangement.remember()
        self.recorder.close()
        self.live.close()
        self.player.close()
        self.document.pool.close()


def _local_path(url: QUrl) -> Path:
    """Qt takes every name for UTF-8, but its link keeps the bytes."""
    if os.name == "nt":
        return Path(url.toLocalFile())
    return Path(os.fsdecode(unquote_to_bytes(url.path(QUrl.ComponentFormattingOption.FullyEncoded))))
