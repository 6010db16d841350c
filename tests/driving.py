"""Driving the window as a user does."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from unweave_gui.common.program import mix_program
from unweave_gui.drawing.labels import Labels
from unweave_gui.drawing.redraws import redraws

TESTS = Path(__file__).parent
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
PLAIN, ALT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.AltModifier
MARKUP_NAME = "a&amp;b.wav" if sys.platform == "win32" else "<b>a&b.wav"  # Windows allows no < in a name
needs_sound_card = pytest.mark.skipif(not shutil.which("pulseaudio"), reason="the virtual sound card needs PulseAudio")


def wait(milliseconds):
    """QTest.qWait holds the GIL, and would starve the workers."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_for(condition, seconds=40):
    for _ in range(100 * seconds):
        if condition():
            return
        wait(10)
    raise TimeoutError("the window did not get there")


def settle(window):
    """Wait until all work is done and drawn."""
    for _ in range(2):  # a plot that has just been drawn may ask for more numbers
        wait_for(lambda: not (window.document.busy or redraws().waiting))
        wait(10)


def heard(window):
    """What playing the whole recording would sound like."""
    return mix_program(window.player.feed.program(), 0, window.document.recording.opened.recording.frames)


def click(widget):
    QTest.mouseClick(widget, LEFT, pos=widget.rect().center() if widget.inherits("QToolButton") else _start(widget))


def _start(widget):
    return widget.rect().center() - QPointF(widget.width() / 2 - 8, 0).toPoint()


def type_number(control, value):
    QTest.mouseClick(control.number.lineEdit(), LEFT)
    QTest.keyClicks(control.number, f"{value}\r")


def pixel(plot, x, y):
    return plot.chart.to_pixels.map(QPointF(x, y)).toPoint()


def badges(plot):
    """The boxes of the sources' numbers, in the pixels of the plot's view box."""
    [item] = [item for item in plot.marks.items if isinstance(item, Labels)]
    return [box for label, box in zip(item.labels, item.boxes(), strict=True) if label.fill]


def click_at(plot, x, y, button=LEFT, modifier=PLAIN):
    QTest.mouseClick(plot, button, modifier, pixel(plot, x, y))


def drag(plot, *points, modifier=PLAIN):
    pixels = [pixel(plot, *point) for point in points]
    QTest.mousePress(plot, LEFT, modifier, pixels[0])
    for place in pixels[1:]:
        QTest.mouseMove(plot, place)
    QTest.mouseRelease(plot, LEFT, modifier, pixels[-1])


def press(window, keys):
    window.activateWindow()
    wait_for(lambda: QApplication.activeWindow() is window)  # by `isActiveWindow`, Windows knows it before Qt does
    QTest.keySequence(window.focusWidget() or window, keys)


def with_sound_card(script, *arguments, channels=2, rate=48000):
    """Run a script of tests/gui/scripts with a private sound card that records what it plays."""
    environment = os.environ | {
        "VIRTUAL_AUDIO_CHANNELS": str(channels),
        "VIRTUAL_AUDIO_RATE": str(rate),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")])),
    }
    command = [TESTS.parent / "tools/with-virtual-audio", sys.executable, TESTS / "gui/scripts" / script, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)


def choose(menu, words):
    """Click the entry of an open menu that holds these words."""
    action = next(action for action in menu.actions() if words in action.text() and action.isVisible())
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())


def click_cell(grid, row, column=0):
    QTest.mouseClick(grid.viewport(), LEFT, pos=grid.visualRect(grid.model().index(row, column)).center())


def save_as(monkeypatch, path, kind=""):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), kind))


def auditions(window):
    """A list that gathers the sounds which the window plays for picks."""
    sounds, player = [], window.player
    player.changed.connect(lambda: player.auditioned in (None, *sounds) or sounds.append(player.auditioned))
    return sounds


def sources(window, run=None):
    run = run or window.document.result.run
    return dict(zip(run.numbers, run.stems.read(run.stems.edges[0], run.stems.edges[-1]), strict=False))


def lanes(window):
    return {number: lane.header for number, lane in window.tracks.lanes.lanes.items()}


def draw(plot, *points, modifier=PLAIN):
    """Drag through a spectrogram, by seconds and hertz."""
    drag(plot, *((seconds, float(plot.heights(hertz))) for seconds, hertz in points), modifier=modifier)


def scroll(plot, x, y, up=0, sideways=0, modifier=PLAIN):
    place, turn = QPointF(pixel(plot, x, y)), QPoint(round(120 * sideways), round(120 * up))
    nothing, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(plot, QWheelEvent(place, place, QPoint(), turn, nothing, modifier, phase, False))


def opened(new_window, path):
    window = new_window()
    window.open_path(path)
    settle(window)
    return window


def shortened(lesson, seconds):
    """The lesson with only the opening of its music, which is quicker to separate."""
    steps = tuple(replace(step, scene=replace(step.scene, seconds=seconds)) for step in lesson.steps)
    return replace(lesson, steps=steps)
