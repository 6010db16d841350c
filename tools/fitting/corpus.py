"""Recordings whose content is known: real ones, altered copies of them, and drawn ones."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from zlib import crc32

import numpy as np
import soundfile
from benchmarks.scenes import Drawing, draw_one
from numpy.random import Generator
from tools.fitting import synthetic
from tools.fitting.degrading import degraded
from tools.fitting.synthetic import RATE

from unweave import Recording, load
from unweave.dsp.resampling import resample

SECONDS = 12
_ALTERED_COPIES = 3
_CLASSES = {"song": "song", "instrumental": "band", "acoustic": "ensemble", "speech": "speech", "other": "other"}


@dataclass(frozen=True)
class Example:
    name: str
    label: str
    make: Callable[[Generator], Recording]
    artist: str = ""  # examples of one artist are held out together; drawn ones with none never are
    shown_as: str = ""  # the row of the printed figures that it counts in, if any
    guest: str = ""  # a second artist, whose sound is mixed in

    def recording(self) -> Recording:
        return self.make(np.random.default_rng(crc32(self.name.encode())))


def examples(data: Path) -> list[Example]:
    real = list(real_examples(data))
    altered = [_altered(example, copy) for example in real for copy in range(_ALTERED_COPIES)]
    drawn = [*_remixes(data, real), *_soundscapes(real), *_drawn(data)]
    return [*real, *altered, *(_altered(each, 0) if crc32(each.name.encode()) % 2 else each for each in drawn)]


def real_examples(data: Path) -> Iterator[Example]:
    with (data / "kinds-credits.tsv").open(encoding="utf-8") as file:
        credit = {row["name"]: row["credit"] for row in csv.DictReader(file, delimiter="\t")}

    def artist(name: str) -> str:
        return re.split(r" - | \(|,| and ", credit.get(name, name))[0].lower()

    def clip(path: Path, label: str, who: str, shown_as: str = "", start: float = 0) -> Example:
        name = f"{path.relative_to(data).as_posix()} from {start:g} s"
        return Example(name, label, lambda _: load(path, start=start, end=start + SECONDS), who, shown_as)

    for path in sorted(data.glob("kinds/*/*")):
        yield clip(path, _CLASSES[path.parent.name], artist(path.stem), path.parent.name)
    for path in sorted(data.glob("conversations/*/mix.flac")):
        for start in range(0, min(int(soundfile.info(path).duration), 60) - 9, SECONDS):
            if _covered(path.with_name("turns.csv"), start) > 0.4:
                yield clip(path, "speech", path.parent.name[:3], "conversations", start)
    for path in sorted(data.glob("sung/*/mix.*")):
        for start in range(0, int(soundfile.info(path).duration) - SECONDS, 6):
            share = _covered(path.with_name("sung.csv"), start)
            if (share > 0.6 and start % 24 == 0) or (share == 0 and start % 12 == 0):
                yield clip(path, "song" if share else "band", artist(path.parent.name), start=start)
    for path in sorted(data.glob("multitracks/*/mix.flac")):
        voice = path.with_name("image-1.flac")
        yield clip(path, "song" if voice.exists() else "band", path.parent.name, "multitracks")
        if voice.exists():
            yield clip(voice, "ensemble", path.parent.name)
            yield Example(f"{path.parent.name} unsung", "band", partial(_without, path, voice), path.parent.name)
    for path in sorted(data.glob("piano/*/mix.*"))[::2]:
        yield clip(path, "ensemble", "piano", "piano")
    for path in sorted(data.glob("chorales/*/mix.flac")):
        yield clip(path, "ensemble", "chorales", "chorales")
    for path in sorted(data.glob("room/*/mix.flac")):
        yield clip(path, "speech", "rooms", "conversations")
    for path in [*sorted(data.glob("struck/*/mix.flac")), *sorted(data.glob("notes/xylophone/*"))[:3]]:
        yield clip(path, "struck", path.parent.name, "struck")


def _covered(table: Path, start: float) -> float:
    """The share of a clip that lies in the spans with which the table's rows begin."""
    spans = np.loadtxt(table, delimiter=",", skiprows=1, ndmin=2)[:, :2]
    return float(np.diff(spans.clip(start, start + SECONDS)).sum() / SECONDS)


def _without(mix: Path, voice: Path, _: Generator) -> Recording:
    whole = load(mix, end=SECONDS)
    return Recording(whole.samples - load(voice, end=SECONDS).samples, whole.rate)


def _altered(example: Example, copy: int) -> Example:
    def make(rng: Generator) -> Recording:
        return degraded(example.recording(), rng)

    return replace(example, name=f"{example.name}, altered {copy}", make=make, shown_as="")


def _sum(sounds: list[Recording], decibels: list[float]) -> Recording:
    """In one channel, as long as the first."""
    signals = [resample(sound.samples.mean(1), sound.rate, RATE) for sound in sounds]
    gains = [10 ** (level / 20) / signal.std() for signal, level in zip(signals, decibels, strict=True)]
    return Recording(gains @ np.array([np.resize(signal, len(signals[0])) for signal in signals]), RATE)


def _remixes(data: Path, real: list[Example]) -> Iterator[Example]:
    """A real voice over each instrumental, so that only the voice tells them apart; and talk over music or noise."""
    singers = sorted([*data.glob("songs/*/image-1.flac"), *data.glob("multitracks/*/image-1.flac")])
    talkers = sorted(data.glob("speech/*.flac"))

    def over(backing: Example, voice: Path, decibels: tuple[float, float], rng: Generator) -> Recording:
        return _sum([load(voice, end=SECONDS), backing.recording()], [rng.uniform(*decibels), 0])

    def after(backing: Example, voice: Path, _: tuple[float, float], rng: Generator) -> Recording:
        jingle = _sum([backing.recording()], [0]).samples[: round(rng.uniform(2, 5) * RATE)]
        return Recording(np.r_[jingle, over(backing, voice, (10, 30), rng).samples * 0.2][: SECONDS * RATE], RATE)

    for index, backing in enumerate(real):
        kind = backing.shown_as
        for name, label, mix, voices, decibels, wanted in [
            ("sung", "song", over, singers, (-6, 1), kind in ("instrumental", "acoustic")),
            ("rapped", "song", over, talkers, (-4, 0), kind == "instrumental" and index % 2),
            ("spoken", "speech", over, talkers, (8, 16), kind in ("instrumental", "other")),
            ("announced", "speech", after, talkers, (0, 0), kind == "instrumental" and not index % 2),
        ]:
            if wanted:
                voice = voices[index % len(voices)]
                make = partial(mix, backing, voice, decibels)
                yield Example(f"{backing.name}, {name}", label, make, backing.artist, guest=voice.parent.name)


def _soundscapes(real: list[Example]) -> Iterator[Example]:
    """Other sound is of every kind, and there is little of it. So clips come in pairs, and at other speeds."""
    others = [example for example in real if example.label == "other"]

    def make(first: Example, second: Example, rng: Generator) -> Recording:
        mix = _sum([first.recording(), second.recording()], [0, rng.uniform(-25, 0)])
        return Recording(mix.samples, 100 * round(RATE / 100 * 2 ** rng.uniform(-0.6, 0.6))).excerpt(0, SECONDS)

    for index, first in enumerate(others):
        for step in (0, 7, 16, 23):
            second = others[(index + step) % len(others)]
            name = f"{first.name} with {second.name}"
            yield Example(name, "other", partial(make, first, second), first.artist, guest=second.artist)


def _drawn(data: Path) -> Iterator[Example]:
    def scene(kind: str, index: int, _: Generator) -> Recording:
        return draw_one(kind, data, 1, index).recording.excerpt(0, SECONDS)

    for kind in ("talk", "crowd", "memo", "stage", "ensemble"):
        label = "ensemble" if kind in ("stage", "ensemble") else "speech"
        yield from (Example(f"{kind} {index}", label, partial(scene, kind, index)) for index in range(40))
    for name, label, make, count in [
        ("babble", "speech", partial(_babble, data), 30),
        ("real notes", "ensemble", partial(_real_notes, data), 30),
        ("synthesized talk", "speech", synthetic.talk, 110),
        ("synthesized tunes", "ensemble", partial(synthetic.band, []), 40),
        ("synthesized notes", "ensemble", synthetic.ensemble, 110),
        ("synthesized band", "band", partial(synthetic.band, ["drums", "bass"]), 24),
        ("synthesized song", "song", partial(synthetic.band, ["singer", "drums", "bass"]), 24),
        ("strike", "struck", synthetic.strikes, 100),
        ("steady tone", "other", synthetic.steady_tone, 80),
        ("engine", "other", synthetic.engine, 50),
        ("calls", "other", synthetic.calls, 50),
        ("noise", "other", synthetic.noises, 40),
    ]:
        yield from (Example(f"{name} {index}", label, make) for index in range(count))


def _babble(data: Path, rng: Generator) -> Recording:
    return Recording(np.sum(Drawing(data, rng).talkers(int(rng.integers(2, 9))), 0), RATE)


def _real_notes(data: Path, rng: Generator) -> Recording:
    drawing = Drawing(data, rng)
    lines = drawing.players(int(rng.integers(1, 4)), str(rng.choice(["notes", "chorale"])))
    return Recording(np.sum(lines, 0), drawing.rate)
