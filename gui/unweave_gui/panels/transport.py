"""Play, rewind, loop, speed and pitch, the clock, the output's meter and its volume."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from unweave_gui.common.theme import Look
from unweave_gui.common.watched import follow
from unweave_gui.common.wording import clock_text
from unweave_gui.document.document import Document
from unweave_gui.panels.stretch_button import WIDEST, StretchButton
from unweave_gui.playback.player import LOUDEST, QUIETEST, Player
from unweave_gui.widgets.controls import explained, label, show_value, slider
from unweave_gui.widgets.icons import icon
from unweave_gui.widgets.layouts import row
from unweave_gui.widgets.meters import Meters


class Transport(QWidget):
    def __init__(
        self,
        document: Document,
        player: Player,
        look: Look,
        rewind: QToolButton,
        play: QToolButton,
        loop: QToolButton,
        normal: QToolButton,
    ) -> None:
        super().__init__()
        self._document, self._player, self._look = document, player, look
        self.rewind, self.play, self.loop = rewind, play, loop
        play.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.stretch = StretchButton(document, normal)
        self.clock = label()
        self._speaker = label()
        self.meters = Meters(look, slim=True)
        self.clock.setAlignment(Qt.AlignmentFlag.AlignCenter)
        explained(self.meters, "Output level", "A light stays red once the output has clipped; click to clear it.")
        self.meters.pressed.connect(player.forget_clipping)
        self.volume = slider("Volume", "", QUIETEST, LOUDEST, bool)
        self.volume.valueChanged.connect(player.volume.set)
        self.setLayout(
            row(rewind, play, loop, self.stretch, self.clock, self.meters, self._speaker, self.volume, spacing=4)
        )
        follow(self._refresh, player.changed, player.volume.changed, look.changed, document.recording.replaced)
        follow(lambda: self.meters.show_levels(player.peaks, player.clipped), player.metered, look.changed)
        document.view.playhead.changed.connect(self._show_time)

    def _refresh(self) -> None:
        playing = self._player.playing or self._player.auditioned is not None
        theme = self._look.theme
        metrics = self.fontMetrics()
        volume = self._player.volume.value
        for button, name in ((self.rewind, "rewind"), (self.play, "pause" if playing else "play")):
            button.defaultAction().setIcon(icon(name, theme.text))
            button.defaultAction().setIconVisibleInMenu(False)
        self.play.defaultAction().setIconText("Pause" if playing else "Play")
        self.play.setFixedWidth(metrics.horizontalAdvance("Pause") + 40)
        self._speaker.setPixmap(icon("speaker", theme.muted).pixmap(metrics.height()))
        for part in (self.meters, self.volume):
            part.setFixedWidth(4 * metrics.height())
        show_value(self.volume, volume)
        explained(self.volume, "Volume", f"How loud it plays, now {volume:+d} dB; exports are not changed.")
        self.clock.setFixedWidth(metrics.horizontalAdvance(f" {clock_text(self._document.recording.seconds)} /" * 2))
        for control in (self.rewind, self.play, self.loop, self.clock):
            control.setVisible(not self._document.recording.is_running)
        has_room = not self._look.presenting  # large type fills the row
        self._speaker.setVisible(has_room)
        self.meters.setVisible(has_room and not self._document.recording.is_running)
        self.stretch.setMinimumWidth(metrics.horizontalAdvance(WIDEST))  # or Play would shift under the pointer
        self.stretch.setVisible(not self._document.recording.liveness)
        self._show_time()

    def _show_time(self) -> None:
        recording = self._document.recording
        self.clock.setText(
            f"{clock_text(self._player.position)} / {clock_text(recording.seconds if recording.opened else 0)}"
        )
