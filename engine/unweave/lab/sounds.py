"""Ready-made synthesized sources: tunes that go together, single notes, and talkers."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.notes import midi_to_hertz
from unweave.lab.drums import drum_beat
from unweave.lab.instruments import INSTRUMENTS, harmonic_tone, play, vowel

TEMPO = 112
# All follow the chords C, A minor, F and G, a bar each, so that any choice of them is a piece.
_TUNES = {
    "bass": "C2:1.5 C2:0.5 G2:1 E2 | A1:1.5 A1:0.5 E2:1 G2 | F2:1.5 F2:0.5 C2:1 A1 | G1:1.5 G1:0.5 B1:1 D2 |",
    "harp": "G3:0.5 C4 E4 C4 G3 C4 E4 C4 | A3 C4 E4 C4 A3 C4 E4 C4 | A3 C4 F4 C4 A3 C4 F4 C4 | "
    "G3 B3 D4 B3 G3 B3 D4 F4 |",
    "marimba": "E5:0.5 G5 - E5 D5 C5 D5 E5 | C5:1 A4:0.5 C5 E5:1 D5:0.5 C5 | A4 C5 F5:1 E5:0.5 D5 C5 A4 | "
    "B4 D5 G5:1 F5:0.5 E5 D5 B4 |",
    "glockenspiel": "-:1 E6:1 G6:2 | -:1 A6:1 E6:1 C6 | -:1 F6:1 A6:2 | G6:1 D6 B6 G6 |",
    "guitar": "-:0.5 E3:1.5 G3:1 E3 | -:0.5 E3:1.5 A2:1 C3 | -:0.5 F3:1.5 A2:1 C3 | -:0.5 D3:1.5 B2:1 G3 |",
    "flute": "G5:2.5 A5:0.5 G5 -:0.5 | A5:2 C6:1 -:1 | A5:1.5 G5:0.5 F5:1.5 -:0.5 | D5:1 G5 B5:1.5 -:0.5 |",
    "clarinet": "-:1 G4:1 E4:1.5 -:0.5 | -:1 E4:1 A4:1.5 -:0.5 | -:1 A4:1 F4:1.5 -:0.5 | G4:1 F4 D4:1.5 -:0.5 |",
    "cello": "E3:3 -:1 | C3:3 -:1 | A2:3 -:1 | B2:2 D3:1.5 -:0.5 |",
    "singer": "E4:2 G4:1.5 -:0.5 | A4:2 E4:1.5 -:0.5 | F4:2 A4:1.5 -:0.5 | B4:2 G4:1.5 -:0.5 |",
}
_TALKERS = {"low talker": 110, "middle talker": 160, "high talker": 220}
_VOWELS = ((730, 1090, 2440), (270, 2290, 3010), (300, 870, 2240), (530, 1840, 2480), (570, 840, 2410))
SOUNDS = (*_TUNES, "drums", *_TALKERS)


def synthesize_sound(name: str, seconds: float, rate: int, seed: int = 0) -> FloatArray:
    """One of `SOUNDS`, shape (frames,)."""
    if name in _TALKERS:
        return talker(_TALKERS[name], seconds, rate, np.random.default_rng([seed, _TALKERS[name]]))
    if name == "drums":
        return drum_beat(TEMPO, seconds, rate, seed)
    repeats = int(seconds * TEMPO / 60 / 16) + 1
    return play(name, _TUNES[name] * repeats, tempo=TEMPO, seconds=seconds, rate=rate, seed=seed)


def talker(hertz: float, seconds: float, rate: int, rng: np.random.Generator) -> FloatArray:
    """Wordless speech around a pitch: gliding vowels, soft hisses and pauses."""
    sound = np.zeros(round(seconds * rate), np.float32)
    start = rng.uniform(0, min(0.2, seconds / 4))
    while start < seconds:
        frames = round(rng.uniform(0.12, 0.32) * rate)
        pitch = hertz * rng.uniform(0.85, 1.2) * np.geomspace(1, rng.uniform(0.88, 1.12), frames)
        syllable = harmonic_tone(pitch, vowel(*rng.choice(_VOWELS)), rate, rng) * np.hanning(frames) ** 0.7
        if rng.random() < 0.3:
            hiss = np.diff(rng.standard_normal(frames // 3 + 1)) * np.hanning(frames // 3)
            syllable = np.r_[0.05 * hiss, syllable]
        room = sound[round(start * rate) :][: len(syllable)]
        room += rng.uniform(0.4, 1) * syllable[: len(room)]
        start += len(syllable) / rate + rng.choice([0.01, 0.05, 0.35], p=[0.5, 0.3, 0.2])
    return sound


def random_sound(kind: str, frames: int, rate: int, rng: np.random.Generator) -> FloatArray:
    """A single note of some instrument if `kind` is "notes", or a talker if it is "speech"; shape (frames,)."""
    if kind == "speech":
        return talker(rng.uniform(90, 240), frames / rate, rate, rng)
    instrument = INSTRUMENTS[rng.choice(list(_TUNES)[:-1])]
    return instrument(float(midi_to_hertz(rng.uniform(43, 84))), frames / rate + 0.1, rate, rng)[:frames]
