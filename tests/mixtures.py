"""Small synthesized mixtures with known answers."""

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment

from unweave import Recording
from unweave.core.values.directions import directions_from_angles

RATE = 8000


def chatter(seed, seconds=2.0, rate=RATE):
    """Gliding harmonic syllables with pauses: sparse in time and frequency, like speech."""
    rng, sound = np.random.default_rng(seed), np.zeros(round(seconds * rate))
    start = rng.integers(rate // 20)
    while start < len(sound) - 16:
        length = min(round(rng.uniform(0.12, 0.3) * rate), len(sound) - start)
        pitch = rng.uniform(110, 330) * np.geomspace(1, rng.uniform(0.92, 1.08), length)
        phase = 2 * np.pi * np.cumsum(pitch) / rate
        partials = [rng.uniform(0.2, 1) * np.sin(k * phase + rng.uniform(0, 7)) / k for k in range(1, 11)]
        sound[start : start + length] = np.hanning(length) * np.sum(partials, axis=0)
        start += length + round(rng.uniform(0.02, 0.15) * rate)
    return 0.05 * sound / sound.std()


def images(directions, seconds=2.0, seed=0, rate=RATE):
    """Shape (sources, frames, channels), for stereo angles or unit vectors."""
    vectors = directions_from_angles(directions) if np.ndim(directions) == 1 else directions
    return np.array([np.outer(chatter(100 * seed + k, seconds, rate), vector) for k, vector in enumerate(vectors)])


def mixture(directions=(15, 45, 75), seconds=2.0, seed=0, rate=RATE):
    return Recording(images(directions, seconds, seed, rate).sum(0), rate)


def sdr(truth, found):
    """Decibels for each true source, under the best pairing."""
    table = np.array([[10 * np.log10((t**2).sum() / (((t - f) ** 2).sum() + 1e-20)) for f in found] for t in truth])
    return table[linear_sum_assignment(table, maximize=True)]


def delayed_images(delays, seconds=3.0, rate=16000):
    """Sources that each channel hears after its own delay, given in samples as (sources, channels)."""
    spectra = np.fft.rfft([chatter(k, seconds, rate) for k in range(len(delays))])
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(round(seconds * rate))[:, None] * np.array(delays)[:, None, :])
    return np.fft.irfft(spectra[:, :, None] * turns, axis=1)


def write_mix(folder):
    """Three sources at 15, 45 and 75 degrees."""
    soundfile.write(path := folder / "mix.wav", mixture().samples, RATE, subtype="FLOAT")
    return path
