"""Live separation through the virtual sound card: gaps in what is heard and kept, memory, frames a second, and delay.

VIRTUAL_AUDIO_HEADPHONES=1 xvfb-run -a tools/with-virtual-audio .venv/bin/python benchmarks/live.py [--minutes 10]

Other processes play two talkers into the card's input, and record its input and output side by side. The real
window runs live and is listened to; `--no-window` puts a busy Python thread in its place.
"""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import scipy
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from unweave.core.arrays import FloatArray
from unweave.lab.sounds import talker
from unweave_gui.app import prepare
from unweave_gui.sound import devices
from unweave_gui.sound.capture import Input
from unweave_gui.sound.live import LiveSession
from unweave_gui.sound.takes import takes_folder
from unweave_gui.window import Window

_RATE = 48000
_TALKERS = ((110, 8), (210, -8))  # pitch in hertz, and frames by which the second microphone is late
_LOOP_SECONDS = 37
_HIGHEST_HERTZ = 4000  # so that a waveform still matches itself while the output corrects its speed
_SETTLING_SECONDS = 3  # not compared: the output opens and fills its buffer, and fades at the end
_FILLING_SECONDS = 45  # for the history and the plots to be full, after which memory must be flat
_CHUNK = 480  # frames that are compared at once
_SLIP = 4  # frames by which the delay may change in a chunk; a correction of speed is 2
_MOST_DELAY_MILLISECONDS = 600  # the buffers of both devices, the method, and the widest margin, with some to spare
_MISMATCH = 0.1  # of a chunk's energy; an error above this is a gap


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    limit: float
    is_floor: bool = False

    @property
    def is_met(self) -> bool:
        return self.value >= self.limit if self.is_floor else self.value <= self.limit


class PaintCounter(QObject):
    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False


def write_talk(path: Path, seconds: float) -> None:
    """The hiss never pauses, so that a gap shows anywhere."""
    rng = np.random.default_rng(0)
    mix = 0.002 * rng.standard_normal((_LOOP_SECONDS * _RATE, 2))
    for hertz, lag in _TALKERS:
        voice = talker(hertz, _LOOP_SECONDS, _RATE, rng)
        mix += 0.3 * np.stack([voice, np.roll(voice, lag)], axis=1) / abs(voice).max()
    mix = scipy.signal.sosfilt(scipy.signal.butter(8, _HIGHEST_HERTZ, fs=_RATE, output="sos"), mix, axis=0)
    with path.open("wb") as file:
        for _ in range(int(seconds / _LOOP_SECONDS) + 1):
            file.write(mix.astype("<f4").tobytes())


@contextmanager
def pacat(*options: str | Path) -> Iterator[None]:
    with subprocess.Popen(["pacat", "--raw", "--format=float32le", f"--rate={_RATE}", *options]) as process:
        try:
            yield
        finally:
            process.terminate()


def pause(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def place_of(part: FloatArray, whole: FloatArray) -> int:
    """The frame of `whole` at which `part` fits best, by least squares."""
    part, whole = part.astype(float), whole.astype(float)
    energy = scipy.signal.fftconvolve(whole**2, np.ones(len(part)), "valid")
    return int((energy - 2 * scipy.signal.correlate(whole, part, "valid")).argmin())


def kept_wrong(take: FloatArray, room: FloatArray) -> float:
    """The seconds of the take, counted whole, that are not exactly what sounded in the room."""
    take = take[_RATE:]  # the card may begin with silence
    room = room[place_of(take[:_RATE, 0], room[: 30 * _RATE, 0]) :]
    starts = range(0, len(take) - _RATE, _RATE)
    return sum(not np.array_equal(take[start : start + _RATE], room[start : start + _RATE]) for start in starts)


def follow(heard: FloatArray, room: FloatArray, frames: range) -> tuple[int, FloatArray]:
    """The gaps in one channel of what was heard, and its delay in seconds at each chunk that matched."""
    gaps, delays, delay = 0, [], None
    start = frames.start
    while start < frames.stop:
        if delay is None:
            delay = _RATE - place_of(heard[start : start + _CHUNK], room[start - _RATE : start + _CHUNK])
        candidates = sliding_window_view(room[start - delay - _SLIP : start - delay + _SLIP + _CHUNK], _CHUNK)
        errors = ((candidates - heard[start : start + _CHUNK]) ** 2).sum(1) / (candidates**2).sum(1).clip(1e-12)
        if errors.min() < _MISMATCH:
            delay += _SLIP - int(errors.argmin())
            delays.append(delay / _RATE)
            start += _CHUNK
        else:
            print(f"a gap at {start / _RATE:.2f} s", file=sys.stderr)
            gaps += 1
            delay = None
            start += _RATE // 2  # one mishap is one gap
    return gaps, np.array(delays or [np.inf])


def watch(session: LiveSession, seconds: float) -> list[Figure]:
    memory, behind = [], []
    process = psutil.Process()
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        pause(0.1)
        memory.append(process.memory_info().rss / 2**20)
        behind.append(session.is_behind)
    full = memory[min(round(len(memory) * _FILLING_SECONDS / seconds), len(memory) * 3 // 4) :]
    early, *_, late = map(np.median, np.array_split(full, 4))
    return [
        Figure("memory gained once the history is full, MiB", late - early, 20),
        Figure("time for which the sound path was behind, %", 100 * np.mean(behind), 1),
        Figure("sources found", session.found.count, len(_TALKERS), is_floor=True),
        Figure("failures", bool(session.failure) + bool(session.listening_failure), 0),
    ]


def microphone() -> Input:
    return Input(devices.list_devices("input")[0].name, 2, _RATE)


def spin(is_wanted: Callable[[], bool]) -> None:
    while is_wanted():
        sum(k * k for k in range(1000))


def run_session(seconds: float) -> tuple[list[Figure], Path]:
    """With no window, but beside a thread that never lets go of the interpreter."""
    session = LiveSession(microphone())
    session.listen({-2: 1.0, -1: 0.99})  # nearly the mix, yet made of every source
    threading.Thread(target=spin, args=[lambda: session.is_listening]).start()
    figures = watch(session, seconds)
    return figures, session.stop()


def run_window(seconds: float) -> tuple[list[Figure], Path]:
    window = Window()
    window.resize(1280, 720)
    window.show()
    gc.freeze()
    window.live.start(microphone())
    while window.live.busy:
        pause(0.05)
    if (session := window.live.session) is None:
        sys.exit(f"Live did not start: {window.banner.text}")
    window.live.listening.set(True)
    plots = {"spectrogram": window.tracks.mix.spectrogram, "pole map": window.analysis.poles.plot}
    counters = {name: PaintCounter(plot.chart.viewport()) for name, plot in plots.items()}
    figures = watch(session, seconds)
    for name, counter in counters.items():
        figures.append(Figure(f"frames a second of the {name}", counter.count / seconds, 20, is_floor=True))
    window.close()
    return figures, next(takes_folder().glob("*.wav"))


def measure(run: Callable[[float], tuple[list[Figure], Path]], seconds: float, scratch: Path) -> list[Figure]:
    write_talk(talk := scratch / "talk.raw", seconds + 60)
    both = scratch / "both.raw"
    quad = "--channel-map=front-left,front-right,rear-left,rear-right"
    with (
        pacat("--record", "--device=virtual.monitor", "--channels=4", quad, "--latency-msec=100", both),
        pacat("--playback", "--device=room", "--channels=2", "--latency-msec=500", talk),
    ):
        pause(1)
        figures, path = run(seconds)
        pause(0.5)
    recorded = np.fromfile(both, "<f4", both.stat().st_size // 16 * 4).reshape(-1, 4)
    take = soundfile.read(path, dtype="float32")[0]
    first = int((recorded[:, 2] != 0).argmax()) + _RATE
    gaps, delays = follow(
        recorded[:, 2], recorded[:, 0], range(first, first + round(seconds - _SETTLING_SECONDS) * _RATE)
    )
    return [
        Figure("gaps in what was heard", gaps, 0),
        Figure("seconds of the take that differ from the input", kept_wrong(take, recorded[:, :2]), 0),
        Figure("seconds kept", len(take) / _RATE, seconds - 1, is_floor=True),
        Figure("delay from input to output, median, ms", 1000 * np.median(delays), _MOST_DELAY_MILLISECONDS),
        Figure("delay from input to output, worst, ms", 1000 * delays.max(), _MOST_DELAY_MILLISECONDS),
        *figures,
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--no-window", action="store_true")
    arguments = parser.parse_args()
    if os.environ.get("PULSE_SINK") != "headphones":
        parser.error("run this through tools/with-virtual-audio, with VIRTUAL_AUDIO_HEADPHONES=1")
    application = QApplication([])
    prepare(application)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["UNWEAVE_HOME"] = scratch
        figures = measure(run_session if arguments.no_window else run_window, 60 * arguments.minutes, Path(scratch))
    for figure in figures:
        bound = "at least" if figure.is_floor else "limit"
        print(f"{'ok   ' if figure.is_met else 'SHORT'} {figure.name}: {figure.value:.4g} ({bound} {figure.limit:g})")
    return not all(figure.is_met for figure in figures)


if __name__ == "__main__":
    sys.exit(main())
