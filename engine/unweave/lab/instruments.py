"""Synthesized instruments. Each is a function from (hertz, seconds held, rate, random generator) to one note."""

from __future__ import annotations  # naming np.random would import it

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError
from unweave.core.limits import check_count
from unweave.core.values.notes import midi_to_hertz, note_number
from unweave.lab.glass import tapped_glass

Instrument = Callable[[float, float, int, "np.random.Generator"], FloatArray]


@dataclass(frozen=True)
class Resonator:
    """A struck or plucked body: exactly a sum of damped sinusoids, after a short attack."""

    ratios: tuple[float, ...]
    levels: tuple[float, ...]
    decay: float  # seconds for the fundamental to fall by 1/e
    brightness_loss: float  # higher partials decay faster, by their ratio to this power
    ring: float  # seconds that it sounds on after the note's end
    attack: float = 0.003

    def __call__(self, hertz: float, seconds: float, rate: int, rng: np.random.Generator) -> FloatArray:
        time = np.arange(round((seconds + self.ring) * rate), dtype=np.float32) / rate
        note = np.zeros_like(time)
        for ratio, level in zip(self.ratios, self.levels, strict=True):
            if ratio * hertz < 0.45 * rate:
                envelope = level * np.exp(-time * ratio**self.brightness_loss / self.decay)
                note += envelope * np.sin(2 * np.pi * (ratio * hertz * time + rng.random()))
        return note * _gate(time, self.attack, min(self.ring, 0.25))


@dataclass(frozen=True)
class Sustained:
    """A blown, bowed or sung note: harmonics under a fixed spectral shape, with vibrato."""

    shape: Callable[[FloatArray, FloatArray], FloatArray]  # level from harmonic number and hertz
    attack: float
    vibrato: float  # share of the frequency

    def __call__(self, hertz: float, seconds: float, rate: int, rng: np.random.Generator) -> FloatArray:
        time = np.arange(round((seconds + 0.03) * rate)) / rate
        wobble = (
            self.vibrato * np.minimum(time / 0.4, 1) * np.sin(2 * np.pi * (rng.uniform(4.8, 5.8) * time + rng.random()))
        )
        swell = 1 + 0.12 * np.sin(2 * np.pi * (rng.uniform(0.6, 1.2) * time + rng.random()))
        return harmonic_tone(hertz * (1 + wobble), self.shape, rate, rng) * swell * _gate(time, self.attack, 0.07)


def harmonic_tone(
    hertz: FloatArray, shape: Callable[[FloatArray, FloatArray], FloatArray], rate: int, rng: np.random.Generator
) -> FloatArray:
    """Harmonics of a pitch that is given for every frame."""
    numbers = np.arange(1, max(2, min(5000, 0.45 * rate) / hertz.max()))
    levels = shape(numbers, numbers * hertz.mean())
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    tone = np.zeros(len(hertz), np.float32)
    for number, level in zip(numbers, levels / np.linalg.norm(levels), strict=True):
        tone += level * np.sin(number * phase + 2 * np.pi * rng.random(), dtype=np.float32)
    return tone


def vowel(*formants: float) -> Callable[[FloatArray, FloatArray], FloatArray]:
    return lambda n, hertz: sum(1 / (1 + ((hertz - f) / (70 + 0.06 * f)) ** 2) for f in formants) / n**0.8 + 0.3 / n**2


def _string(partials: int, pluck_point: float, tilt: float, stiffness: float, decay: float, ring: float) -> Resonator:
    n = np.arange(1, partials + 1)
    levels = abs(np.sin(np.pi * n * pluck_point)) / n**tilt
    return Resonator(tuple((n * np.sqrt(1 + stiffness * n**2)).tolist()), tuple(levels.tolist()), decay, 0.7, ring)


def _gate(time: FloatArray, attack: float, release: float) -> FloatArray:
    return np.sin(np.pi / 2 * np.minimum(np.minimum(time / attack, (time[-1] - time) / release), 1)) ** 2


INSTRUMENTS: dict[str, Instrument] = {
    "bass": _string(8, 0.27, 1.5, 1e-4, decay=0.9, ring=0.08),
    "guitar": _string(16, 0.17, 1.3, 2e-5, decay=0.9, ring=0.3),
    "harp": _string(7, 0.36, 1.6, 1e-4, decay=0.55, ring=0.6),
    "marimba": Resonator((1, 3.93, 9.4), (1, 0.3, 0.07), decay=0.26, brightness_loss=0.8, ring=0.5),
    "glockenspiel": Resonator((1, 2.76, 5.4), (1, 0.22, 0.07), decay=0.6, brightness_loss=0.8, ring=1.2),
    "tuning fork": Resonator((1,), (1,), decay=0.7, brightness_loss=0, ring=0.02),
    "flute": Sustained(lambda n, _: 1 / n**2.1, attack=0.06, vibrato=0.004),
    "clarinet": Sustained(lambda n, hertz: np.where(n % 2, 1, 0.2) / n * np.exp(-hertz / 2200), 0.04, 0.0005),
    "cello": Sustained(lambda n, hertz: np.exp(-hertz / 1800) / n**0.9, attack=0.08, vibrato=0.005),
    "singer": Sustained(vowel(620, 1050, 2750), attack=0.09, vibrato=0.009),
}
_FEWEST_BEATS = 0.01
_MOST_BEATS = 250
_PLAYABLE = INSTRUMENTS | {"glass": tapped_glass}  # a glass is no instrument to draw music from


def play(instrument: str, melody: str, *, tempo: float, seconds: float, rate: int, seed: int = 0) -> FloatArray:
    """One instrument playing a melody, shape (frames,).

    A melody is a list such as "C4:1 E4 -:0.5 C4+G4:2": notes, chords or rests (-), each with its length in beats
    or else that of the one before. Bar lines (|) are ignored.
    """
    if instrument not in _PLAYABLE:
        raise ParameterError(f"{instrument!r} cannot play a melody. Choose from {', '.join(_PLAYABLE)}.")
    rng = np.random.default_rng(seed)
    sound = np.zeros(round(seconds * rate), np.float32)
    for onset, length, chord in _chords(melody, tempo, seconds):
        for name in chord:
            # Players are never exactly in tune, on time or equally loud.
            hertz = float(midi_to_hertz(note_number(name) + rng.normal(0, 0.02)))
            note = rng.uniform(0.8, 1) * _PLAYABLE[instrument](hertz, length, rate, rng)
            room = sound[round((onset + rng.uniform(0, 0.02)) * rate) :][: len(note)]
            room += note[: len(room)]
    return sound * _gate(np.arange(len(sound), dtype=np.float32) / rate, 1e-4, min(0.2, seconds / 10))


def _chords(melody: str, tempo: float, seconds: float) -> list[tuple[float, float, list[str]]]:
    """The onset, the length in seconds and the notes of each that begins within `seconds`."""
    chords = []
    onset = 0.0
    length = 60 / tempo
    for word in melody.replace("|", " ").split():
        chord, _, beats = word.partition(":")
        length = _beats(beats) * 60 / tempo if beats else length
        if chord != "-" and onset < seconds:
            chords.append((onset, length, chord.split("+")))
        onset += length
    sizes = [len(notes) for *_, notes in chords]
    check_count("notes in a chord", max(sizes, default=0))
    check_count("notes in a melody", sum(sizes))
    return chords


def _beats(text: str) -> float:
    with suppress(ValueError):
        if _FEWEST_BEATS <= float(text) <= _MOST_BEATS:
            return float(text)
    raise ParameterError(
        f"A note cannot last {text[:20]!r} beats. Give a number from {_FEWEST_BEATS} to {_MOST_BEATS}."
    )
