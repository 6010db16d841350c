"""The page on which a mixture with known sources is put together."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from unweave import Part
from unweave.workspace.lab import SOUNDS, Scene, scenes
from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.document.opened import open_scene
from unweave_gui.drawing.card import Card
from unweave_gui.pages.part_row import PartRow
from unweave_gui.pages.scene_form import SceneForm
from unweave_gui.pages.stage import Stage
from unweave_gui.playback.player import Player
from unweave_gui.widgets.controls import button, label
from unweave_gui.widgets.files import ask_for_sounds
from unweave_gui.widgets.layouts import boxed, column, row, scrolled, side_bar


class MixerPage(QWidget):
    def __init__(self, document: Document, look: Look, preferences: Preferences, player: Player) -> None:
        super().__init__()
        self._document, self._preferences = document, preferences
        self._player = player
        self._worker = document.pool.add_worker("mixer")
        self._worker.failed.connect(document.messages.fail)
        self._shown: Scene | None = None
        self.rows: list[PartRow] = []
        self._list = column(spacing=3)
        self.stage = Stage(document, look)
        self.stage.moved.connect(lambda index, angle: self.rows[index].angle.setValue(angle))
        self.stage.end_moved.connect(lambda index, angle: self.rows[index].end_angle.setValue(angle))
        self.sounds = QMenu(self)
        for sound in SOUNDS:
            self.sounds.addAction(sound, partial(self.add, sound))
        add_sound = button("Add a synthesized sound", "Add an instrument or a voice.")
        add_sound.setMenu(self.sounds)
        self.add_files = button("Add files…", "Add sounds of your own, each as one source.", self._add_files)
        self.form = SceneForm()
        self.form.changed.connect(self._refresh)
        self.play = button("Play", "Hear the mixture as it is set now, without separating it.", self._toggle_playing)
        self._worker.busy_changed.connect(self._show_playing)
        player.changed.connect(self._show_playing)
        self.open = button("Open the mixture", "Mix, then separate, with the truth known.", self._mix)
        self.open.setObjectName("primary")
        side = column(
            label("Mixer", "heading"),
            add_sound,
            self.add_files,
            self.form,
            self.play,
            self.open,
            label("The mixture knows its sources, so every lane gets a score.", "note", wrap=True),
            None,
            button("Back", "Leave the mixer.", partial(document.layout.turn_to, Page.MAIN)),
            margin=4,
            spacing=10,
        )
        main = column((Card("Stage", [self.stage]), 3), (scrolled(boxed(column(self._list, None, margin=4))), 2))
        self.setLayout(row(side_bar(boxed(side)), (main, 1)))

    def showEvent(self, event: QShowEvent) -> None:
        """Coming back keeps what was edited but not yet mixed."""
        opened = self._document.recording.opened
        if (scene := (opened and opened.origin.scene) or self._shown or scenes()["quartet"]) is not self._shown:
            self._show_scene(scene)

    def hideEvent(self, event: QHideEvent) -> None:
        self._worker.cancel()

    def _add_files(self) -> None:
        for path in ask_for_sounds(self, "Add sources", self._preferences.folder(), "sounds"):
            self.add(str(path))

    def _show_scene(self, scene: Scene) -> None:
        self._shown = scene
        for part_row in list(self.rows):
            self._remove(part_row)
        for part in scene.parts:
            self._add_part(part)
        self.form.show_scene(scene)

    def add(self, sound: str) -> None:
        """A new source goes where there is most room."""
        taken = [part_row.part.angle for part_row in self.rows]
        self._add_part(
            Part(sound, max(range(0, 91, 5), key=lambda angle: min((abs(angle - t) for t in taken), default=0)))
        )

    def _add_part(self, part: Part) -> None:
        self.rows.append(part_row := PartRow(part))
        self._list.addWidget(part_row)
        part_row.changed.connect(self._refresh)
        part_row.remove.clicked.connect(lambda: self._remove(part_row))
        self._refresh()

    def _remove(self, part_row: PartRow) -> None:
        self.rows.remove(part_row)
        part_row.hide()
        part_row.deleteLater()
        self._refresh()

    def _refresh(self) -> None:
        room = self.form.room
        several = self.form.channels.value() > 1
        for number, part_row in enumerate(self.rows, 1):
            part_row.title.setText(f"{number}   {Path(part_row.part.sound).name}")
            part_row.allow(place=several or bool(room), delay=several and not room)
        self.stage.setEnabled(several or bool(room))
        self.stage.show_parts([part_row.part for part_row in self.rows], room)
        self.open.setEnabled(bool(self.rows))
        self._show_playing()

    def _scene(self) -> Scene:
        return self.form.scene(tuple(part_row.part for part_row in self.rows))

    def _toggle_playing(self) -> None:
        if self._worker.busy or self._player.auditioned:
            self._worker.cancel()
            self._player.pause()
        else:
            self._worker.submit(self._scene().render, lambda mixed: self._player.audition_other(mixed[0]))

    def _show_playing(self) -> None:
        is_on = self._worker.busy or self._player.auditioned is not None
        self.play.setText("Stop" if is_on else "Play")
        self.play.setEnabled(is_on or bool(self.rows))

    def _mix(self) -> None:
        self._document.transfers.open(partial(open_scene, self._scene()))
