"""The quality figures of docs/results.md, with no options unless a suite says so.

    .venv/bin/python benchmarks/quality.py DATA SUITE... [--seed 0] [--scenes 12]

DATA is the folder of public recordings. The kinds in scenes.py are suites too.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import soundfile
from scenes import KINDS, Drawing, Scene, draw_one, from_folder

import unweave
from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.values.directions import pair_up
from unweave.core.values.notes import hertz_to_midi
from unweave.lab.metrics import sdr

FOLDERS: dict[str, tuple[str, bool, str]] = {  # the folder, whether N is given, and the method
    "sisec": ("panned", False, "auto"),
    "modal": ("panned", True, "modal"),
    "mask": ("panned", True, "binary-mask"),
    "rooms": ("room", True, "auto"),
    "chorales": ("chorales", True, "auto"),
}


def timed(recording: unweave.Recording, **options: Any) -> tuple[unweave.Separation, float]:
    start = time.perf_counter()
    return unweave.separate(recording, **options), (time.perf_counter() - start) / recording.seconds


def separations(scenes: Iterable[Scene], given: bool = False, method: str = "auto") -> str:
    """A source that is missed counts with 0 dB."""
    rows = []
    for scene in scenes:
        result, seconds = timed(scene.recording, method=method, sources=len(scene.images) if given else None)
        table = np.array([[sdr(image, source) for source in result.sources] for image in scene.images])
        mean, expected = sum(table[pair] for pair in pair_up(-table)) / len(table), np.mean(result.estimated_sdr)
        rows.append((mean, result.count == len(table), seconds))
        print(f"  {scene.label:26} {result.method:9} {result.count:2} found  {mean:5.1f} dB, estimated {expected:5.1f}")
    means, right, times = np.transpose(rows)
    poorest = np.sort(means)[: max(len(means) // 4, 1)].mean()
    counted = f"counted {right.sum():.0f} of {len(rows)}"
    return f"SDR {means.mean():.1f}, poorest quarter {poorest:.1f}, {counted}, time {times.mean():.2f}"


def live(scenes: Iterable[Scene]) -> str:
    """Of the sources that sound in the last two fifths. A wait runs from a source's first sound to its lane."""
    rows, waits = [], []
    for scene in scenes:
        recording = scene.recording
        stream = unweave.Stream(recording.rate, recording.channels)
        sources = np.hstack([stream.process(recording.samples).sources, stream.finish().sources])
        cut = round(0.6 * recording.frames)
        energies = (scene.images[:, cut:] ** 2).sum((1, 2))
        late = scene.images[energies > 0.02 * energies.max(), cut:]
        table = np.array([[sdr(image, source) for source in sources[:, cut:]] for image in late])
        rows.append((sum(table[pair] for pair in pair_up(-table)) / len(table), len(sources) == len(scene.images)))
        entries = sorted(np.argmax(abs(image).max(1) > 0.1 * abs(image).max()) for image in scene.images)
        waits += [
            (lane.any(1).argmax() - entry) / recording.rate for lane, entry in zip(sources, entries, strict=False)
        ]
        print(f"  {scene.label:26} {len(sources):2} found  {rows[-1][0]:5.1f} dB")
    means, right = np.transpose(rows)
    wait = "median wait {:.1f} s, nine in ten within {:.1f} s".format(*np.quantile(waits, [0.5, 0.9]))
    return f"SDR {means.mean():.1f}, counted {right.sum():.0f} of {len(rows)}, {wait}"


def songs(data: Path, folder: str = "songs") -> str:
    parts, times = dict[str, list[float]](), []
    for mix in sorted(data.glob(f"{folder}/*/mix.flac")):
        result, seconds = timed(unweave.load(mix))
        times.append(seconds)
        for role, name in (("lead", "image-1.flac"), ("drums", "drums.flac"), ("bass", "bass.flac")):
            if mix.with_name(name).exists():
                part = result.sources[[own == role for own in result.roles]].sum(0)
                parts.setdefault(role, []).append(sdr(unweave.load(mix.with_name(name)).samples, part))
    return (
        ", ".join(f"{role} {np.mean(each):.1f} ({len(each)})" for role, each in parts.items())
        + f", time {np.mean(times):.2f}"
    )


def multitracks(data: Path) -> str:
    return songs(data, "multitracks")


def guitar(data: Path) -> str:
    """Three low notes that start a tenth of a second apart, in one second of one channel, with their pitches given."""
    draw, notes = Drawing(data, np.random.default_rng(0)), {"E2": 82, "Fs2": 92, "As2": 116}
    sounds = [draw.read(draw.pick(f"notes/guitar*/{name}.flac")[0], 0, 1)[:, :1] for name in notes]
    late = [np.pad(sound, [(k * draw.rate // 10, 0), (0, 0)])[: draw.rate] for k, sound in enumerate(sounds)]
    scene, figures = draw.scene("chord", late, snr=26, spread=0), []
    for method in ("periodic", "harmonic"):
        found = unweave.separate(scene.recording, method=method, pitches=list(notes.values())).sources
        figures.append(f"{method} {np.mean(list(map(sdr, scene.images, found))):.1f}")
    return ", ".join(figures)


def piano(data: Path) -> str:
    """F-measures: of notes, with the right key within 50 ms of its strike; and of frames of 10 ms."""

    def roll(notes: FloatArray) -> BoolArray:
        keys = np.zeros((4000, 128), bool)
        for start, end, hertz in notes:
            keys[round(100 * start) : round(100 * end), round(float(hertz_to_midi(hertz)))] = True
        return keys

    rows = []
    for mix in sorted(data.glob("piano/*/mix.flac")):
        recording, start = unweave.load(mix), time.perf_counter()
        found = np.array([(note.start, note.end, note.hertz) for note in unweave.track_pitch(recording).notes])
        seconds = (time.perf_counter() - start) / recording.seconds
        true = np.loadtxt(mix.with_name("notes.csv"), delimiter=",", skiprows=1)
        near = (abs(true[:, :1] - found[:, 0]) <= 0.05) & (abs(np.log2(true[:, 2:] / found[:, 2])) <= 1 / 24)
        hits, theirs, ours = sum(near[pair] for pair in pair_up(-1.0 * near)), roll(true), roll(found)
        rows.append((2 * hits / sum(near.shape), 2 * (theirs & ours).sum() / (theirs.sum() + ours.sum()), seconds))
    return "notes {:.2f}, frames {:.2f}, time {:.2f}".format(*np.mean(rows, 0))


def long(data: Path) -> str:
    """The command line, on a panned chorale that is repeated to five minutes."""
    clip = unweave.load(next(data.glob("panned/chorale*/mix.flac")))
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "long.wav"), np.tile(clip.samples, (30, 1)), clip.rate, "FLOAT")
        start, peak = time.perf_counter(), 0
        command = [Path(sys.executable).with_name("unweave-cli"), "separate", path, "-o", folder]
        with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                peak = max(peak, process.memory_info().rss)
                time.sleep(0.05)
    return f"time {(time.perf_counter() - start) / (30 * clip.seconds):.2f}, {peak / 1e9:.2f} GB"


def main() -> None:
    others, kinds = {suite.__name__: suite for suite in (songs, multitracks, guitar, piano, long)}, [*KINDS][:-1]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="+", choices=[*FOLDERS, *kinds, *others])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scenes", type=int, default=12)
    parser.add_argument("--live", action="store_true", help="run the scenes through a Stream")
    arguments = parser.parse_args()
    for suite in arguments.suites:
        if suite in FOLDERS:
            folder, given, method = FOLDERS[suite]
            scenes = map(from_folder, sorted((arguments.data / folder).iterdir()))
            figures = live(scenes) if arguments.live else separations(scenes, given, method)
        elif suite in kinds:
            drawn = (draw_one(suite, arguments.data, arguments.seed, k) for k in range(arguments.scenes))
            figures = live(drawn) if arguments.live else separations(drawn)
        else:
            figures = others[suite](arguments.data)
        print(f"{suite}: {figures}", flush=True)


if __name__ == "__main__":
    main()
