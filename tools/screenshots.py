"""Regenerate the pictures of the docs from the real window, with a private sound card for the recorder.

xvfb-run -a -s "-screen 0 1920x1080x24" tools/with-virtual-audio .venv/bin/python tools/screenshots.py [FOLDER]
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from unweave.lab.scenes import scenes
from unweave_gui.app import prepare
from unweave_gui.document import comparing
from unweave_gui.drawing.fan import on_fan
from unweave_gui.window import Window

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
from driving import click, drag, settle, wait, wait_for  # noqa: E402
from rooms import conversation, with_hiss  # noqa: E402

FOLDER = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs" / "images"


def save(window: Window, name: str) -> None:
    for _ in range(2):  # a plot that has just been drawn may ask for more numbers
        settle(window)
    window.grab().save(str(FOLDER / f"{name}.png"))


def first_view(window: Window) -> None:
    window.open_demo()
    save(window, "window")


def pick(window: Window) -> None:
    drag(
        window.analysis.scatter.plot,
        *(on_fan(*place) for place in [(47, 0.9), (50, 0.99), (68, 0.99), (68, 0.2), (48, 0.2)]),
    )
    save(window, "pick")
    window.document.picks.point_at(None)


def compare(window: Window) -> None:
    document, switches = window.document, (window.arrangement.tables_switch, window.sources.remix)
    comparing.pin(document, "A")
    for changes in ({"modes": 10}, {"method": "spatial", "modes": None}):
        document.choices.change_settings(**changes)
        settle(window)
    comparing.pin(document, "B")
    for number, name in enumerate(document.recording.truth.names, 1):
        document.choices.change_lane(number, name=name)
    document.choices.change_lane(1, pan=0.6, gain=4.0)
    for switch in switches:
        switch.toggle()
    save(window, "compare")
    for switch in switches:
        switch.toggle()


def piano_roll(window: Window) -> None:
    window.open_demo("two-voices")
    save(window, "piano-roll")


def talk(window: Window) -> None:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "conversation.wav"), with_hiss(conversation(rate=16000)), 16000)
        window.open_path(path)
        save(window, "conversation")


def recorder(window: Window) -> None:
    """A marimba that walks from left to right and back, past two microphones."""
    import sounddevice

    sound, rate = scenes()["quartet"].render()[1].images[2].sum(1), scenes()["quartet"].rate
    frames = np.arange(len(sound))
    sound += 0.2 * abs(sound) * np.random.default_rng(0).standard_normal(len(sound))
    place = np.cos(2 * np.pi * frames / len(sound))
    angle = np.radians(45 - 30 * place)
    later = np.interp(frames - 0.0008 * rate * place, frames, sound)
    click(window.record)
    page = window.pages.recorder
    wait_for(page.record.isEnabled)
    click(page.listen)
    sounddevice.play(np.c_[sound * np.cos(angle), later * np.sin(angle)], rate)
    wait(8000)
    save(window, "recorder")
    sounddevice.stop()
    click(page.back)
    wait_for(lambda: not page.isVisible())


def lab(window: Window) -> None:
    window.commands.lab.mixer.run()
    save(window, "mixer")
    window.show_main_page()


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_DATA_HOME"] = scratch
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        application = QApplication([])
        prepare(application)
        window = Window()
        window.look.choose("dark")
        window.show()
        for picture in (first_view, lab, pick, compare, piano_roll, talk, recorder):
            picture(window)
        window.close()


if __name__ == "__main__":
    main()
