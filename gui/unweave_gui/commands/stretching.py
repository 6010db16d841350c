"""Playing slower or faster, and lower or higher."""

from functools import partial

from unweave.workspace.playing import FASTEST, MOST_SEMITONES, NORMAL, SLOWEST
from unweave_gui.document.document import Document
from unweave_gui.widgets.command import Command, Menu

_SPEED_STEP = 0.05


class StretchCommands:
    def __init__(self, document: Document) -> None:
        self._choices = choices = document.choices
        recording = document.recording
        watch = recording.replaced, choices.stretch_changed
        command = partial(Command, enabled=lambda: not recording.liveness, watch=watch)
        self.normal = command(
            "&Normal speed and pitch",
            partial(choices.change_stretch, speed=NORMAL.speed, transpose=NORMAL.transpose),
            ("Ctrl+N",),
            "Go back to the recording's own speed and pitch",
            "Normal",
            enabled=lambda: choices.state.stretch != NORMAL,
        )
        steps = [
            command("&Slower", partial(self._speed_up, -_SPEED_STEP), ("Ctrl+Down",), "Slow down, keeping the pitch"),
            command("&Faster", partial(self._speed_up, _SPEED_STEP), ("Ctrl+Up",), "Speed up, keeping the pitch"),
            command("A semitone &lower", partial(self._transpose, -1), ("Ctrl+Shift+Down",), "The speed is kept"),
            command("A semitone &higher", partial(self._transpose, 1), ("Ctrl+Shift+Up",), "The speed is kept"),
        ]
        self.menu = Menu("Spee&d, pitch", [*steps, None, self.normal])

    def _speed_up(self, step: float) -> None:
        speed = round(self._choices.state.stretch.speed + step, 2)
        self._choices.change_stretch(speed=min(max(speed, SLOWEST), FASTEST))

    def _transpose(self, step: int) -> None:
        semitones = self._choices.state.stretch.transpose + step
        self._choices.change_stretch(transpose=min(max(semitones, -MOST_SEMITONES), MOST_SEMITONES))
