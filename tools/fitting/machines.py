"""Electronic drums and basses with random sounds and patterns, since the real stems are all of played ones."""

import numpy as np
from scipy.signal import butter, lfilter

from unweave.core.arrays import FloatArray


def drum_machine(samples: int, rate: int, rng: np.random.Generator) -> FloatArray:
    """A bar of kick, snare and hi-hat in sixteenths, over and over."""
    times = np.arange(rate // 2) / rate

    def tone(hertz: float, sweep: float, seconds: float) -> FloatArray:
        falling = hertz * (1 + sweep * np.exp(-times / rng.uniform(0.008, 0.04)))
        return np.sin(2 * np.pi * np.cumsum(falling) / rate) * np.exp(-times / seconds)

    def noise(lowest: float, highest: float, seconds: float) -> FloatArray:
        band = butter(1, [min(lowest, 0.3 * rate), min(highest, 0.48 * rate)], "bandpass", fs=rate)
        return lfilter(*band, rng.standard_normal(len(times))) * np.exp(-times / seconds)

    kick = tone(rng.uniform(42, 70), rng.uniform(0.5, 4), rng.uniform(0.03, 0.13)) + 0.2 * noise(500, 5000, 0.006)
    snare = rng.uniform(0, 0.7) * tone(rng.uniform(150, 260), 0.3, 0.04)
    snare += rng.uniform(0.3, 0.9) * noise(rng.uniform(200, 1200), rng.uniform(3500, 9000), rng.uniform(0.03, 0.1))
    hat = rng.uniform(0.04, 0.25) * noise(6000, 15000, rng.uniform(0.01, 0.07))
    steps = np.arange(16)
    patterns = (steps % rng.choice([4, 8]) == 0, steps % 8 == 4, steps % rng.choice([1, 2, 2, 4]) == 0)
    onsets = np.arange(0, samples, round(15 / rng.uniform(80, 150) * rate))
    sound = np.zeros(samples + len(times))
    for stroke, pattern in zip((kick, snare, hat), patterns, strict=True):
        for onset in onsets[np.resize(pattern | (rng.random(16) < 0.1), len(onsets))]:
            sound[onset : onset + len(times)] += stroke * np.linspace(1, 0, len(times))
    return sound[:samples]


def synth_bass(samples: int, rate: int, rng: np.random.Generator) -> FloatArray:
    """A riff on a sawtooth or a square wave, through a low-pass filter."""
    step = round(30 / rng.uniform(80, 150) * rate)
    root = rng.uniform(36, 70)
    decay = rng.uniform(0.2, 3) * rate
    held = rng.uniform(0.7, 1)
    lengths = rng.choice([1, 2, 4, 8], 2)
    is_square = rng.random() < 0.3
    notes: list[FloatArray] = []
    while sum(map(len, notes)) < samples:
        times = np.arange(step * rng.choice(lengths))
        phase = root * 2 ** (rng.choice([0, 0, 0, 3, 5, 7, 10, 12]) / 12) * times / rate % 1 - 0.5
        edges = (np.minimum(times, held * len(times) - times) / (0.008 * rate)).clip(0, 1)
        notes.append((np.sign(phase) if is_square else phase) * edges * np.exp(-times / decay))
    return lfilter(*butter(2, rng.uniform(70, 700), fs=rate), np.concatenate(notes)[:samples])
