"""Regenerate the pictures of the docs from the real window, with a private sound card for the recorder.

xvfb-run -a -s "-screen 0 1920x1080x24" tools/with-virtual-audio .venv/bin/python tools/screenshots.py [FOLDER]
"""

import os
import sys
import tempfile
from pathlib import Path

import soundfile
from PySide6.QtCore import QPoint
from PySide6.QtGui import QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from unweave.cli.main import main as command_line
from unweave.core.values.directions import stereo_angles
from unweave.lab.scenes import scenes
from unweave.workspace.lessons import lessons
from unweave.workspace.state import Marker
from unweave_gui.app import prepare
from unweave_gui.document import comparing
from unweave_gui.document.layout import Page, Tool
from unweave_gui.drawing.fan import on_fan
from unweave_gui.window import Window

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
from driving import LEFT, click, drag, draw, pixel, settle, type_number, wait, wait_for  # noqa: E402
from rooms import conversation, with_hiss  # noqa: E402

FOLDER = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs" / "images"


def save(window: Window, name: str) -> None:
    settle(window)
    window.document.messages.shown.set(None)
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


def tracks(window: Window) -> None:
    document = window.document
    document.layout.lesson.set(False)
    document.view.look_at(1.5, 6.5)
    document.view.set_loop((2.15, 3.75))
    document.choices.replace_marker(None, Marker(4.3, "Second phrase"))
    document.layout.tool.set(Tool.COMB)
    document.layout.enlarge(window.tracks.mix)
    settle(window)
    draw(window.tracks.mix.spectrogram, (4.3, 349), (4.6, 349), (4.85, 349))
    save(window, "tracks")
    for _ in range(4):
        window.commands.edit.escape.run()
    document.view.show_all()


def compare(window: Window) -> None:
    document = window.document
    comparing.pin(document, "A")
    document.choices.change_settings(modes=10)
    settle(window)
    comparing.pin(document, "B")
    document.layout.side_by_side.set(True)
    save(window, "compare")


def piano_roll(window: Window) -> None:
    window.document.teaching.go(lessons()["piano"], 2)
    save(window, "piano-roll")


def song(window: Window) -> None:
    window.document.teaching.go(lessons()["song"], 2)
    save(window, "song")


def moving(window: Window) -> None:
    window.document.teaching.go(lessons()["moving"], 1)
    settle(window)
    window.document.view.seek(3)
    save(window, "moving")


def model(window: Window) -> None:
    window.document.teaching.go(lessons()["model-order"])
    save(window, "model")


def present(window: Window) -> None:
    window.document.teaching.go(lessons()["close-partials"], 1)
    save(window, "present")


def glass(window: Window) -> None:
    window.document.teaching.go(lessons()["glass"], 1)
    settle(window)
    window.document.layout.lesson.set(False)
    window.document.strikes.pick([2])
    save(window, "glass")


def listen(window: Window) -> None:
    window.document.teaching.go(lessons()["song"], 2)
    settle(window)
    window.document.layout.lesson.set(False)
    click(window.purposes[1])
    save(window, "listen")
    click(window.purposes[0])


def talk(window: Window) -> None:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "conversation.wav"), with_hiss(conversation(rate=16000)), 16000)
        window.open_path(path)
        save(window, "conversation")


def walkthrough(window: Window) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command_line(["mix", "harp@10", "bass@35", "marimba@58", "flute@80", "-o", folder])
        window.open_path(Path(folder, "mix.wav"))
        save(window, "walk-look")
        window.document.view.set_loop((2.0, 4.0))
        window.activateWindow()
        wait_for(window.isActiveWindow)
        QTest.keyClick(window, "3")
        save(window, "walk-listen")
        QTest.keyClick(window, "3")
        window.commands.edit.escape.run()
        type_number(window.parameters.controls["sources"], 3)
        settle(window)
        window.grab().save(str(FOLDER / "walk-count.png"))  # with its message
        found = stereo_angles(window.document.result.run.directions)
        missing = max((10, 35, 58, 80), key=lambda angle: abs(found - angle).min())
        QTest.mouseDClick(window.analysis.confidence, LEFT, pos=pixel(window.analysis.confidence, missing, 60))
        save(window, "walk-correct")
        [export] = [button for button in window.findChildren(QPushButton) if button.accessibleName() == "Export"]
        corner = QPoint(0, export.height())
        export.menu().popup(export.mapToGlobal(corner))
        wait(200)
        picture = window.grab()
        with QPainter(picture) as painter:
            painter.drawPixmap(export.mapTo(window, corner), export.menu().grab())
        picture.save(str(FOLDER / "walk-export.png"))
        export.menu().close()


def recorder(window: Window) -> None:
    import sounddevice

    recording = scenes()["quartet"].render()[0]
    click(window.record)
    page = window.pages.recorder
    wait_for(page.record.isEnabled)
    click(page.listen)
    sounddevice.play(recording.samples, recording.rate)
    wait(3000)
    save(window, "recorder")
    sounddevice.stop()
    click(page.back)
    wait_for(lambda: not page.isVisible())


def live(window: Window) -> None:
    """Once the third source has entered. Live mode never settles."""
    window.document.teaching.go(lessons()["live"])
    wait_for(lambda: window.live.session and window.live.session.found.count == 3)
    wait(2000)
    window.document.messages.shown.set(None)
    window.grab().save(str(FOLDER / "live.png"))
    window.live.stop()


def lab(window: Window) -> None:
    window.commands.lab.mixer.run()
    save(window, "mixer")
    window.document.layout.turn_to(Page.MAIN)


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["UNWEAVE_HOME"] = scratch
        application = QApplication([])
        prepare(application)
        window = Window()
        window.look.choose("dark")
        window.show()
        on_demos = first_view, lab, pick, tracks, compare, piano_roll, song, moving, model, present, glass, listen
        for picture in (*on_demos, walkthrough, talk, recorder, live):
            picture(window)
        window.close()


if __name__ == "__main__":
    main()
