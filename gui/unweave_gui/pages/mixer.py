"""The page on which a mixture with known sources is put together."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QWidget

from unweave import Part
from unweave.lab.mixer import LONGEST_SECONDS, MOST_CHANNELS, MOST_DELAY_MILLISECONDS
from unweave.lab.scenes import Scene, scenes
from unweave.lab.sounds import SOUNDS
from unweave_gui.common.preferences import Preferences
from unweave_gui.common.theme import Look
from unweave_gui.document.document import Document
from unweave_gui.document.layout import Page
from unweave_gui.document.opened import open_scene
from unweave_gui.drawing.card import Card
from unweave_gui.pages.stage import Stage
from unweave_gui.widgets.controls import Line, button, explained, label, spin
from unweave_gui.widgets.files import ask_for_sounds
from unweave_gui.widgets.layouts import boxed, column, form, row, scrolled, side_bar


class PartRow(QWidget):
    def __init__(self, part: Part) -> None:
        super().__init__()
        self._part, name = part, Path(part.sound).name
        most = MOST_DELAY_MILLISECONDS
        self.title = Line(name)
        self.angle = spin(f"Direction of {name}", "0 is left, 45 the centre and 90 right.", -45, 135, part.angle, "°")
        self.level = spin(f"Level of {name}", "At 0 dB all sources are equally strong.", -60, 20, part.level, " dB")
        tip = "How much later each channel hears it than the one before, as with microphones."
        self.delay = spin(f"Delay of {name}", tip, -most, most, part.delay, " ms", decimals=2)
        self.remove = button("Remove", f"Take {name} out of the mixture.")
        controls = (label("Direction"), self.angle, label("Level"), self.level, label("Delay"), self.delay)
        self.setLayout(row((self.title, 1), *controls, self.remove, spacing=10))

    @property
    def part(self) -> Part:
        return replace(self._part, angle=self.angle.value(), level=self.level.value(), delay=self.delay.value())


class MixerPage(QWidget):
    def __init__(self, document: Document, look: Look, preferences: Preferences) -> None:
        super().__init__()
        self._document, self._preferences = document, preferences
        self._shown: Scene | None = None
        self.rows: list[PartRow] = []
        self._list = column(spacing=3)
        self.stage = Stage(document, look)
        self.stage.moved.connect(lambda index, angle: self.rows[index].angle.setValue(angle))
        self.sounds = QMenu(self)
        for sound in SOUNDS:
            self.sounds.addAction(sound, partial(self.add, sound))
        add_sound = button("Add a synthesized sound", "Add an instrument or a voice.")
        add_sound.setMenu(self.sounds)
        self.add_files = button("Add files…", "Add sounds of your own, each as one source.", self._add_files)
        self.channels = spin("Channels", "How many channels hear the sources.", 1, MOST_CHANNELS, 2)
        self.seconds = spin("Length", "How long the mixture is.", 0.1, LONGEST_SECONDS, 8.6, " s", decimals=1)
        self.noisy = explained(QCheckBox("Add noise"), "Add noise", "Add white noise to every channel.")
        self.snr = spin("Signal to noise", "How far the noise is below the mixture.", -10, 80, 30, " dB")
        self.snr.setEnabled(False)
        self.noisy.toggled.connect(self.snr.setEnabled)
        self.open = button("Open the mixture", "Mix, then separate, with the truth known.", self._mix)
        self.open.setObjectName("primary")
        side = column(
            label("Mixer", "heading"),
            add_sound,
            self.add_files,
            form({"Channels": self.channels, "Length": self.seconds, "": self.noisy, "Below by": self.snr}),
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

    def _add_files(self) -> None:
        for path in ask_for_sounds(self, "Add sources", self._preferences.folder()):
            self.add(str(path))

    def _show_scene(self, scene: Scene) -> None:
        self._shown = scene
        for part_row in list(self.rows):
            self._remove(part_row)
        for part in scene.parts:
            self._add_part(part)
        self.channels.setValue(scene.channels)
        self.seconds.setValue(scene.seconds)
        self.noisy.setChecked(scene.snr is not None)
        self.snr.setValue(30 if scene.snr is None else scene.snr)

    def add(self, sound: str) -> None:
        """A new source goes where there is most room."""
        taken = [part_row.part.angle for part_row in self.rows]
        self._add_part(
            Part(sound, max(range(0, 91, 5), key=lambda angle: min((abs(angle - t) for t in taken), default=0)))
        )

    def _add_part(self, part: Part) -> None:
        self.rows.append(part_row := PartRow(part))
        self._list.addWidget(part_row)
        part_row.angle.valueChanged.connect(self._refresh)
        part_row.remove.clicked.connect(lambda: self._remove(part_row))
        self._refresh()

    def _remove(self, part_row: PartRow) -> None:
        self.rows.remove(part_row)
        part_row.hide()
        part_row.deleteLater()
        self._refresh()

    def _refresh(self) -> None:
        for number, part_row in enumerate(self.rows, 1):
            part_row.title.setText(f"{number}   {Path(part_row.part.sound).name}")
        self.stage.show_parts([part_row.part for part_row in self.rows])
        self.open.setEnabled(bool(self.rows))

    def _mix(self) -> None:
        parts, snr = (
            tuple(part_row.part for part_row in self.rows),
            self.snr.value() if self.noisy.isChecked() else None,
        )
        rate = 22050 if all(part.melody or part.sound in SOUNDS for part in parts) else 44100
        scene = Scene(parts, channels=round(self.channels.value()), rate=rate, seconds=self.seconds.value(), snr=snr)
        self._document.transfers.open(partial(open_scene, scene))
