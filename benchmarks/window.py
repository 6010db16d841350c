"""How quickly the real window answers, on 10 s of CD-rate stereo or on a file of your own, and on an hour.

xvfb-run -a .venv/bin/python benchmarks/window.py [FILE]
"""

import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QApplication

from unweave.lab.scenes import scenes
from unweave.views.picks import DirectionPick, ModePick, PatchPick
from unweave_gui.app import prepare
from unweave_gui.document import corrections
from unweave_gui.window import Window

_FRAME = 33  # milliseconds, for 30 a second
_MP3_HEADER_BYTES = 2000  # they say how long one copy is


def milliseconds_until(condition: Callable[[], object], every: int = 2) -> float:
    start, loop = time.perf_counter(), QEventLoop()
    timer = QTimer(interval=every, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()
    timer.stop()
    return 1000 * (time.perf_counter() - start)


def pause(seconds: float) -> None:
    end = time.perf_counter() + seconds
    milliseconds_until(lambda: time.perf_counter() > end)


def time_picks(window: Window) -> float:
    document, sounds, times = window.document, [], []
    window.player.audition = sounds.append
    modes, picks = document.plot_data.modes.value, document.picks
    for pick in (
        ModePick(modes, modes.decibels == 0),
        ModePick(modes, modes.decibels > -40),
        DirectionPick(document.view.projection.value, (45,), 15),
        PatchPick(0, document.recording.seconds, 200, 2000),
    ):
        for ask in (partial(picks.point_at, pick), window.commands.picks.rest.run):
            sounds.clear()
            ask()
            times.append(milliseconds_until(lambda: sounds))
            pause(0.6)
    picks.point_at(None)
    return max(times)


def time_corrections(window: Window) -> float:
    """From a gift, an erasure and a merge at the playhead until the player has the corrected sound."""
    document, times = window.document, []
    patch = PatchPick(document.view.focus + 1, document.view.focus + 3, 200, 2000)
    first, second = document.result.run.numbers[0], document.result.run.numbers[-1]

    def is_heard() -> bool:
        run = document.result.run
        piece = run.stems.pieces[run.stems.index_at(patch.start)]
        has_sound = piece and (isinstance(piece.samples, np.ndarray) or piece in window.player.feed._loaded)
        return has_sound and not document.result.out_of_date

    for correct in (
        partial(corrections.give, document, [patch], first),
        partial(corrections.take_out, document, [patch], 0.5),
        partial(corrections.merge, document, second, first),
    ):
        began = time.perf_counter()
        correct()
        milliseconds_until(is_heard)
        times.append(1000 * (time.perf_counter() - began))
        pause(0.6)
    for _ in times:
        document.choices.step(back=True)
    return max(times)


def time_drags(window: Window) -> float:
    """From each step of a slider until the pole map has painted that value, with the engine at work before the drag."""
    document, pole_map, painted, times = window.document, window.analysis.poles.plot, {}, []

    def paint(event: QPaintEvent) -> None:
        type(chart).paintEvent(chart, event)
        painted.setdefault(getattr(pole_map.shown.sizes, name), time.perf_counter())

    chart = pole_map.chart
    chart.paintEvent = paint
    for name in ("modes", "window"):
        start = getattr(document.plot_data.modes.value.sizes, name)
        pause(0.7)
        for factor in (0.9, 0.8, 0.7, 0.6, 0.5, 0.65, 0.85, 0.95, 1.1, 1.2):
            value, began = round(factor * start), time.perf_counter()
            document.choices.change_settings(**{name: value})
            milliseconds_until(lambda value=value: value in painted, every=10)
            times.append(1000 * (painted[value] - began))
        document.choices.change_settings(**{name: None})
        pause(0.3)
    del chart.paintEvent
    return max(times)


def time_frames(window: Window) -> float:
    """The mean time between frames in the slower of a steady zoom and a steady scroll, with every track painted."""
    view, means = window.document.view, []
    for step in (partial(view.zoom, 1.04), lambda: view.scroll(0.02 * (view.span.value[1] - view.span.value[0]))):
        began = time.perf_counter()
        for _ in range(60):
            step()
            QApplication.processEvents()
        means.append(1000 * (time.perf_counter() - began) / 60)
    view.show_all()
    return max(means)


def measure_hour(window: Window, path: Path) -> dict[str, tuple[float, float]]:
    document, before, zooms = window.document, window.document.recording.opened, []
    picture, span = document.pictures.picture, document.view.span
    window.open_path(path)
    overview = milliseconds_until(lambda: document.recording.opened is not before and picture.value)
    for _ in range(12):  # while the engine is at work
        document.view.zoom(2.5, 1000)
        zooms.append(milliseconds_until(lambda: picture.value.spectrogram.cells.start == span.value[0]))
    document.view.show_all()
    milliseconds_until(lambda: document.result.run and sum(map(bool, document.result.run.stems.pieces)) > 4)
    return {
        "an hour's overview": (overview, 5000),
        "its picture follows a zoom, worst": (max(zooms), 400),
        "a frame of zooming or scrolling it, as its lanes fill": (time_frames(window), _FRAME),
        "a correction of it is heard, worst": (time_corrections(window), 500),
    }


def measure_mp3(window: Window, path: Path) -> dict[str, tuple[float, float]]:
    window.open_path(path)
    first = milliseconds_until(lambda: window.tracks.arrival.isVisible() and window.tracks.arrival.marks.items)
    return {"an hour of MP3 begins to show": (first, 1000)}


def measure(window: Window, path: Path) -> dict[str, tuple[float, float]]:
    """Each figure in milliseconds, with its limit."""
    document, pole_map = window.document, window.analysis.poles.plot
    plot_data, engine, cancel = document.plot_data, document.separator.worker, []
    ticks: list[float] = []
    watch = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    watch.timeout.connect(lambda: ticks.append(time.perf_counter()))
    watch.start()

    window.open_path(path)
    plots = milliseconds_until(lambda: plot_data.density.value and pole_map.shown)
    milliseconds_until(lambda: plot_data.candidates.value)
    preview = milliseconds_until(lambda: document.result.run)
    milliseconds_until(lambda: not document.busy)
    hear, frame = time_picks(window), time_frames(window)
    correct = time_corrections(window)
    document.choices.change_settings(method="modal")
    follow = time_drags(window)
    for step, method in enumerate(["modal", "auto"] * 3):
        document.choices.separate_only((0.01 * (step + 1), document.recording.seconds))
        document.choices.change_settings(method=method)
        pause(0.3 + 0.25 * step)
        if engine.busy:
            document.cancel()
            cancel.append(milliseconds_until(lambda: not engine.busy))
    watch.stop()
    return {
        "three plots up after opening": (plots, 1500),
        "preview after the directions": (preview, 1000),
        "pole map follows a drag of L or D, worst": (follow, 50),
        "a frame of zooming or scrolling": (frame, _FRAME),
        "a pick reaches the player, worst": (hear, 200),
        "a correction is heard, worst": (correct, 500),
        "cancel, worst": (max(cancel), 250),
        "event loop stall, worst": (1000 * max(b - a for a, b in pairwise(ticks)), 100),
    }


def main() -> int:
    application = QApplication([])
    prepare(application)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["UNWEAVE_HOME"] = scratch
        demo = Path(scratch, "quartet.wav")
        samples = replace(scenes()["quartet"], rate=44100, seconds=10).render()[0].samples
        soundfile.write(demo, samples, 44100)
        window = Window()
        window.show()
        gc.freeze()
        pause(0.3)
        figures = measure(window, Path(sys.argv[1]) if sys.argv[1:] else demo)
        window.document.cancel()
        with soundfile.SoundFile(hour := Path(scratch, "hour.wav"), "w", 44100, 2) as file:
            for _ in range(360):
                file.write(samples)
        figures |= measure_hour(window, hour)
        window.document.cancel()
        soundfile.write(short := Path(scratch, "short.mp3"), samples, 44100)
        (joined := Path(scratch, "hour.mp3")).write_bytes(360 * short.read_bytes()[_MP3_HEADER_BYTES:])
        figures |= measure_mp3(window, joined)
        window.close()
    for name, (value, limit) in figures.items():
        print(f"{'ok   ' if value <= limit else 'SHORT'} {name}: {value:.0f} ms (limit {limit})")
    return any(value > limit for value, limit in figures.values())


if __name__ == "__main__":
    sys.exit(main())
