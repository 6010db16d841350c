"""Recordings whose capture is known: drawn ones of every kind, and real music."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from benchmarks.scenes import Drawing, draw_one
from numpy.random import Generator
from tools.fitting.corpus import SECONDS, Example, real_examples
from tools.fitting.degrading import coded, noise
from tools.fitting.synthetic import voices

from unweave import Recording, load
from unweave.core.arrays import FloatArray
from unweave.core.values.identity import MICROPHONES, PANNED, STUDIO
from unweave.dsp.resampling import resample
from unweave.lab.mixer import pan
from unweave.lab.sounds import SOUNDS, synthesize_sound, talker

MOVES = ", moving"  # ends the label of a recording in which something moves
_PLACES = ("laptop", "xy", "head", "ring", "phone", "table", "ortf", "spaced", "xy")


def examples(data: Path) -> Iterator[Example]:
    labels = {"song": STUDIO, "instrumental": STUDIO, "multitracks": STUDIO, "acoustic": MICROPHONES}
    labels["other"] = MICROPHONES
    for example in real_examples(data):
        if example.shown_as in labels:
            yield replace(example, label=labels[example.shown_as])
    for folder, label in (("panned", PANNED), ("room", MICROPHONES)):
        for path in sorted(data.glob(f"{folder}/*/mix.flac")):
            yield Example(path.parent.name, label, partial(_loaded, path), path.parent.name, folder)

    def scene(kind: str, index: int, _: Generator) -> Recording:
        return draw_one(kind, data, 2, index).recording

    for index in range(120):
        label = (MICROPHONES if index % 3 == 2 else PANNED) + MOVES
        yield Example(f"moving {index}", label, partial(scene, "moving", index), f"drawn {index}", "drawn moving")
    makers: list[tuple[str, str, Callable[[Drawing], Recording], int]] = [
        ("panned", PANNED, _panned, 300),
        ("studio", STUDIO, _studio, 240),
        ("microphones", MICROPHONES, _recorded, 260),
        ("panned band", PANNED, _panned_band, 80),
        ("panned crowd", PANNED, _panned_crowd, 50),
        ("sweep", PANNED + MOVES, _swept, 70),
        ("free field", MICROPHONES, _delayed_notes, 50),
        ("panned notes", PANNED, _panned_notes, 70),
        ("diffuse noise", MICROPHONES, _diffuse, 30),
        ("hall", MICROPHONES, _hall, 130),
        ("light reverb", STUDIO, _light_reverb, 90),
        ("dry song", STUDIO, _dry_song, 60),
    ]
    for name, label, make, count in makers:
        for index in range(count):
            yield Example(f"{name} {index}", label, partial(_drawn, make, data), f"drawn {index}", f"drawn {name}")


def _loaded(path: Path, _: Generator) -> Recording:
    return load(path)


def _drawn(make: Callable[[Drawing], Recording], data: Path, rng: Generator) -> Recording:
    """Some are cut short, some coded, and some at a low rate."""
    recording = make(Drawing(data, rng))
    if rng.random() < 0.2:
        recording = recording.excerpt(1, 1 + np.exp(rng.uniform(np.log(0.5), np.log(6))))
    if rng.random() < 0.25 and recording.channels == 2:
        return coded(Recording(resample(recording.samples, recording.rate, 44100), 44100), rng)
    rate = int(rng.choice([4000, 8000, recording.rate], p=[0.06, 0.09, 0.85]))
    return Recording(resample(recording.samples, recording.rate, rate), rate)


def _sounds(draw: Drawing, count: int) -> list[FloatArray]:
    source = str(draw.rng.choice(["talkers", "turns", "chorale", "notes", "made"], p=[0.25, 0.15, 0.3, 0.1, 0.2]))
    if source == "made":
        if draw.rng.random() < 0.4:
            return [talker(draw.rng.uniform(95, 240), 8, draw.rate, draw.rng) for _ in range(count)]
        names = draw.rng.permutation(SOUNDS)[:count]
        return [synthesize_sound(name, 8, draw.rate, int(draw.rng.integers(99))) for name in names]
    if source in ("talkers", "turns"):
        return draw.talkers(count, turns=source == "turns" and count < 4)
    return draw.players(min(count, 4), source)


def _panned(draw: Drawing) -> Recording:
    """Up to fifteen sources, with either sign, in two to four channels; a third are in noise."""
    rng = draw.rng
    count = int(rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 8, 12, 15]))
    dry = draw.talkers(count) if count > 5 else _sounds(draw, count)
    widest = 180 if count > 5 or rng.random() < 0.1 else 90
    angles = draw.angles(len(dry), 0, widest, 8)
    if rng.random() < 0.15:
        angles[abs(angles - 45).argmin()] = 45
    gains = np.array([pan(angle, 2) for angle in angles])
    if rng.random() < 0.15:
        gains = rng.uniform(-0.3, 1, (len(dry), rng.integers(3, 5)))
    images = [sound[:, None] * gain for sound, gain in zip(dry, gains, strict=True)]
    return draw.scene("", images, rng.uniform(8, 45) if rng.random() < 0.35 else None, spread=5).recording


def _panned_band(draw: Drawing) -> Recording:
    """Real drums and other stems, whose broad spectra overlap far more than voices do. Some lie close together."""
    paths = draw.pick("multitracks/*/drums.flac", int(draw.rng.integers(1, 3)))
    paths += draw.pick("multitracks/*/bass.flac")
    paths += draw.pick("songs/*/image-[12].flac", int(draw.rng.integers(0, 3)))
    angles = draw.angles(len(paths), 10, 80, 9)
    images = [draw.read(path).mean(1, keepdims=True) * pan(angle, 2) for path, angle in zip(paths, angles, strict=True)]
    return draw.scene("", images, spread=5).recording


def _panned_crowd(draw: Drawing) -> Recording:
    """Many talkers, evenly spaced, at the low rate of Arberet, Gribonval and Bimbot (2006) or a usual one."""
    count = int(draw.rng.integers(4, 16))
    angles = draw.rng.uniform(0, 180) + 180 * np.arange(count) / count
    images = [sound[:, None] * pan(angle, 2) for sound, angle in zip(draw.talkers(count), angles, strict=True)]
    mix = draw.scene("", images, spread=1).recording
    return mix if draw.rng.random() < 0.5 else Recording(resample(mix.excerpt(0, 6).samples, mix.rate, 4000), 4000)


def _panned_notes(draw: Drawing) -> Recording:
    """A few steady notes, whose shared partials keep one phase difference for long. Often one is in the middle."""
    lines = voices(draw.rng, int(draw.rng.integers(2, 5)), np.exp(draw.rng.uniform(0.7, 2)))
    angles = draw.angles(len(lines), 0, 90, 12)
    if draw.rng.random() < 0.4:
        angles[abs(angles - 45).argmin()] = 45
    return draw.scene("", [line[:, None] * pan(angle, 2) for line, angle in zip(lines, angles, strict=True)]).recording


def _delayed_notes(draw: Drawing) -> Recording:
    """The same at two microphones with no echoes; the first source may be straight ahead."""
    lines = voices(draw.rng, int(draw.rng.integers(2, 4)), np.exp(draw.rng.uniform(0.7, 2)))
    delays = draw.rng.choice([-1, 1], len(lines)) * draw.rng.integers(3, 25, len(lines))
    delays[0] *= draw.rng.integers(2)
    return draw.scene("", [np.c_[line, np.roll(line, k)] for line, k in zip(lines, delays, strict=True)]).recording


def _diffuse(draw: Drawing) -> Recording:
    return Recording(0.05 * noise((round(draw.rng.uniform(2, 8) * draw.rate), 2), draw.rate, draw.rng), draw.rate)


def _swept(draw: Drawing) -> Recording:
    """One source swings between the sides, as slowly as a hand or as fast as an auto-pan effect does."""
    dry = _sounds(draw, int(draw.rng.integers(2, 4)))
    turns = np.exp(draw.rng.uniform(np.log(0.1), np.log(3))) * np.arange(len(dry[0])) / draw.rate
    sweep = np.radians(45 + draw.rng.uniform(25, 44) * np.cos(2 * np.pi * turns))
    gains = [np.c_[np.cos(sweep), np.sin(sweep)], *(pan(angle, 2) for angle in draw.angles(len(dry) - 1, 5, 85, 20))]
    return draw.scene("", [sound[:, None] * gain for sound, gain in zip(dry, gains, strict=True)]).recording


def _studio(draw: Drawing) -> Recording:
    dry = _sounds(draw, int(draw.rng.choice([2, 3, 3, 4, 4])))
    images = [s[:, None] * pan(angle, 2) for s, angle in zip(dry, draw.angles(len(dry), 0, 90, 13), strict=True)]
    if draw.rng.random() < 0.3:
        images[0] = np.c_[dry[0], np.roll(dry[0], round(draw.rng.uniform(0.004, 0.02) * draw.rate))]
    return draw.scene("", draw.reverberate(images, draw.rng.uniform(5, 20))).recording


def _recorded(draw: Drawing) -> Recording:
    rng = draw.rng
    dry = _sounds(draw, int(rng.choice([1, 2, 2, 2, 3, 3, 4])))
    place = str(rng.choice(_PLACES))
    if rng.random() < 0.12:  # a free field, where there are only delays
        delays = rng.integers(-1, 2, len(dry)) * rng.integers(1, draw.rate // 1000, len(dry))
        delays[0] = rng.integers(2, 8)
        images = [np.c_[s, rng.uniform(0.6, 1.4) * np.roll(s, delay)] for s, delay in zip(dry, delays, strict=True)]
    else:
        images = draw.heard(dry, place, np.exp(rng.uniform(np.log(0.17), np.log(0.9))))
    return draw.scene("", images, rng.uniform(18, 45) if rng.random() < 0.6 else None).recording


def _hall(draw: Drawing) -> Recording:
    """Near sources in a large room. At microphones in one spot they look most like pans with a reverb."""
    rng = draw.rng
    dry = draw.players(int(rng.integers(2, 5))) if rng.random() < 0.75 else _sounds(draw, int(rng.integers(2, 5)))
    place = str(rng.choice(["xy", "ortf", "spaced"], p=[0.75, 0.15, 0.1]))
    return draw.scene("", draw.heard(dry, place, rng.uniform(0.4, 1.1), rng.uniform(1.3, 2.2))).recording


def _light_reverb(draw: Drawing) -> Recording:
    """Half of them go through a codec at their own rate, which rounds the reverb's phases away."""
    dry = (draw.players if draw.rng.random() < 0.5 else draw.talkers)(int(draw.rng.integers(3, 5)))
    images = [s[:, None] * pan(angle, 2) for s, angle in zip(dry, draw.angles(len(dry), 0, 90, 13), strict=True)]
    recording = draw.scene("", draw.reverberate(images, draw.rng.uniform(8, 19))).recording
    return coded(recording, draw.rng) if draw.rng.random() < 0.5 else recording


def _dry_song(draw: Drawing) -> Recording:
    """The lead, the drums and the bass share the middle. Pans alone cannot part those, though there is no reverb."""
    rng = draw.rng
    if rng.random() < 0.6:
        [folder] = draw.pick("multitracks/*")
        start = rng.uniform(0, soundfile.info(folder / "mix.flac").duration - SECONDS)
        middle = [draw.read(path, start).mean(1) for path in sorted(folder.glob("*.flac")) if path.stem != "mix"]
        sides = [draw.read(path).mean(1) for path in draw.pick("songs/*/image-2.flac", int(rng.integers(1, 3)))]
    else:
        middle = [draw.tune(name) for name in ("drums", "bass", "singer")[: rng.integers(2, 4)]]
        sides = [draw.tune(name) for name in rng.permutation(["harp", "guitar", "marimba"])[: rng.integers(1, 3)]]
    images = [sound[:, None] * pan(45, 2) for sound in middle]
    images += [sound[:, None] * pan(45 + rng.choice([-1, 1]) * rng.uniform(7, 45), 2) for sound in sides]
    mix = draw.scene("", images, spread=4).recording.samples
    return Recording(mix + 10 ** -rng.uniform(2, 5) * mix.std() * noise(mix.shape, draw.rate, rng), draw.rate)
