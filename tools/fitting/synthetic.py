"""Synthesized talk, music, strikes and noise in one channel, as the demos and people's test signals are."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from tools.fitting.degrading import buzz, coloured, noise, reverberant

from unweave import Recording
from unweave.core.arrays import FloatArray
from unweave.lab.instruments import INSTRUMENTS, play
from unweave.lab.sounds import SOUNDS, synthesize_sound, talker

RATE = 16000
_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_FORMANT_RANGES = ((250, 800), (800, 2400), (2200, 3100))  # hertz


def talk(rng: Generator) -> Recording:
    """One to three voices at once, half of the time in a room."""
    seconds = rng.uniform(2, 12)
    speak = talker if rng.random() < 0.4 else buzzing_talker
    sound = np.sum([speak(rng.uniform(95, 260), seconds, RATE, rng) for _ in range(rng.choice([1, 1, 2, 3]))], 0)
    if rng.random() < 0.6:
        sound = reverberant(sound[:, None], RATE, rng.uniform(0.2, 0.6), rng.uniform(0, 8), rng)
    return Recording(sound, RATE)


def buzzing_talker(hertz: float, seconds: float, rate: int, rng: Generator) -> FloatArray:
    """The source-filter model: pulses through three formants, in syllables that follow each other closely."""
    sound = np.zeros(0)
    while len(sound) < seconds * rate:
        length = round(rng.uniform(0.1, 0.28) * rate)
        cycles = np.cumsum(hertz * np.geomspace(*rng.uniform(0.83, 1.2, 2), length)) / rate
        pulses = np.diff(np.floor(cycles), prepend=0)
        poles = [np.exp((2j * rng.uniform(*each) - rng.uniform(60, 160)) * np.pi / rate) for each in _FORMANT_RANGES]
        syllable = np.sum([lfilter([1, 0, -1], [1, -2 * pole.real, abs(pole) ** 2], pulses) for pole in poles], 0)
        syllable *= np.hanning(length) ** 0.6 / (syllable.std() + 1e-9)
        sound = np.r_[sound, syllable, np.zeros(round(rng.exponential(0.04) * rate))]
    return sound[: round(seconds * rate)]


def band(names: list[str], rng: Generator) -> Recording:
    """The mixer's tunes: those that are named, and some others."""
    seconds = rng.uniform(3, 10)
    names = [*names, *rng.permutation(SOUNDS[: SOUNDS.index("singer")])[: rng.integers(1, 5 - len(names) // 2)]]
    sounds = [synthesize_sound(name, seconds, RATE, int(rng.integers(99))) for name in names]
    gains = [1 if name == "singer" else 10 ** rng.uniform(-0.3, 0.05) for name in names]
    return Recording(sum(gain * sound / sound.std() for gain, sound in zip(gains, sounds, strict=True)), RATE)


def voices(rng: Generator, count: int, seconds: float) -> list[FloatArray]:
    """Random lines, from a drone to quick notes, on the mixer's instruments."""
    lines = []
    beat = np.exp(rng.uniform(np.log(0.25), np.log(3)))
    instruments = rng.choice([name for name in INSTRUMENTS if name != "singer"], count if rng.random() < 0.6 else 1)
    for instrument in np.resize(instruments, count):
        keys = rng.integers(40, 76) + rng.integers(-5, 6, int(seconds / beat) + 1) * (rng.random() < 0.9)
        notes = [f"{_NOTE_NAMES[key % 12]}{key // 12 - 1}:{beat * rng.choice([1, 1, 2]):.3f}" for key in keys]
        line = play(str(instrument), " ".join(notes), tempo=60, seconds=seconds, rate=RATE)
        lines.append(line / line.std() * 10 ** rng.uniform(-0.25, 0))
    return lines


def ensemble(rng: Generator) -> Recording:
    return Recording(np.sum(voices(rng, int(rng.integers(2, 5)), np.exp(rng.uniform(0, 2.3))), 0), RATE)


def strikes(rng: Generator) -> Recording:
    """An object with a few or many modes, some with a twin, struck once or several times."""
    lowest = np.exp(rng.uniform(np.log(80), np.log(1500)))
    count = round(np.exp(rng.uniform(1, 3.5)))
    hertz = np.r_[lowest, lowest + (min(7500, 40 * lowest) - lowest) * rng.random(count - 1) ** 1.5]
    t60 = np.exp(rng.uniform(np.log(0.08), np.log(30))) * (hertz / lowest) ** -rng.uniform(0.2, 0.9)
    twins = rng.random(count) < 0.3
    hertz = np.r_[hertz, hertz[twins] + rng.uniform(0.3, 4, twins.sum())]
    t60 = np.r_[t60, t60[twins]]
    blows = rng.choice([1, 1, 1, 2, 3, 5])
    time = np.arange(round(np.clip(0.7 * t60[0] * blows, 0.6 * blows, 10) * RATE)) / RATE
    waves = np.exp(-6.9 * time[:, None] / t60) * np.sin(2 * np.pi * hertz * time[:, None])
    sound = np.zeros(len(time) + RATE // 2)
    for blow in range(blows):
        ring = waves @ 10 ** -rng.uniform(0, 1.5, len(hertz))
        ring += ring[:300].std() * np.exp(-time / 0.003) * rng.standard_normal(len(time))
        room = sound[round(rng.uniform(0, 0.5) * RATE + blow * len(time) / blows) :][: len(ring)]
        room += ring[: len(room)]
    return Recording(
        sound + abs(sound).max() * 10 ** -rng.uniform(2, 3.6) * noise((len(sound), 1), RATE, rng)[:, 0], RATE
    )


def noises(rng: Generator) -> Recording:
    """Steady noise, gusts or bursts, at times with a hum."""
    time = np.arange(round(rng.uniform(1, 10) * RATE)) / RATE
    gusts = np.exp(rng.choice([0, 0.3, 1, 2]) * _wandering(len(time), np.exp(rng.uniform(-3, 0.5)), rng))
    hum = buzz(len(time), RATE, rng)
    return Recording(gusts * noise((len(time), 1), RATE, rng)[:, 0] + rng.choice([0, 0, 1]) * hum, RATE)


def steady_tone(rng: Generator) -> Recording:
    """A steady sine, square or sawtooth wave, which neither decays nor changes its note."""
    time = np.arange(round(rng.uniform(1, 10) * RATE)) / RATE
    hertz = np.exp(rng.uniform(np.log(50), np.log(3000)))
    harmonics = np.arange(1, min(7500 // hertz, 25) + 1, rng.choice([1, 2, 99, 99]))
    sound = np.sin(2 * np.pi * hertz * np.outer(time, harmonics)) @ (1 / harmonics)
    return Recording(sound + 10 ** -rng.uniform(1.5, 7) * noise((len(time), 1), RATE, rng)[:, 0], RATE)


def engine(rng: Generator) -> Recording:
    """Uneven firings whose pace rises and falls, through resonances that stay put."""
    frames = round(rng.uniform(3, 10) * RATE)
    revving = _wandering(frames, rng.uniform(0.3, 2), rng)
    hertz = rng.uniform(35, 170) * np.exp(rng.uniform(0.05, 0.45) * revving)
    firings = np.diff(np.floor(np.cumsum(hertz) / RATE), prepend=0) * rng.normal(1, rng.uniform(0.05, 0.4), frames)
    sound = (firings + rng.uniform(0.01, 0.08) * rng.standard_normal(frames)) * np.exp(0.5 * revving)
    return Recording(coloured(sound[:, None], RATE, np.linspace(0, -12, 14) + rng.normal(0, 5, 14)), RATE)


def calls(rng: Generator) -> Recording:
    """Cries, howls or a siren: high, rough arches of pitch, on one vowel and with pauses for breath."""
    usual = np.exp(rng.uniform(np.log(330), np.log(900)))
    seconds = rng.uniform(3, 10)
    sound = np.zeros(0)
    while len(sound) < seconds * RATE:
        frames = round(rng.uniform(0.3, 1.6) * RATE)
        arch = np.hanning(frames) ** 0.3
        bends = rng.uniform(0.1, 0.4) * (arch - 1) + 0.06 * _wandering(frames, 0.3, rng) + rng.normal(0, 0.08)
        phase = 2 * np.pi * np.cumsum(usual * np.exp(bends + 0.015 * _wandering(frames, 0.01, rng))) / RATE
        harmonics = np.arange(1, 5500 // usual)
        call = arch * (np.sin(np.outer(phase, harmonics)) @ harmonics**-0.5)
        sound = np.r_[sound, call, np.zeros(round(rng.uniform(0.1, 0.9) * RATE))]
    sound = coloured(sound[:, None], RATE, rng.normal(0, 5, 14))
    return Recording(sound + 10 ** -rng.uniform(1, 2.5) * sound.std() * noise(sound.shape, RATE, rng), RATE)


def _wandering(frames: int, seconds: float, rng: Generator) -> FloatArray:
    """A random line with a spread near 1, which turns every so many seconds."""
    knots = np.arange(0, frames + seconds * RATE, seconds * RATE)
    return np.interp(np.arange(frames), knots, rng.standard_normal(len(knots)))
