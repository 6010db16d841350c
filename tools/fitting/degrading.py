"""What befalls sound on its way to a file: rooms, noise, telephones and codecs. Arrays are (frames, channels)."""

import io

import numpy as np
import soundfile
from numpy.random import Generator
from scipy.signal import fftconvolve

from unweave import Recording
from unweave.core.arrays import FloatArray
from unweave.dsp.resampling import resample


def degraded(recording: Recording, rng: Generator) -> Recording:
    """One channel, at another speed and tone colour; sometimes cropped, reverberant, noisy or narrow too."""
    rate = 16000
    speed = 2 ** rng.uniform(-0.2, 0.2)
    samples = resample(recording.samples.mean(1, keepdims=True), 50 * round(recording.rate * speed / 50), rate)
    if rng.random() < 0.35:
        length = round(np.exp(rng.uniform(np.log(2), np.log(9))) * rate)
        samples = samples[rng.integers(max(len(samples) - length, 1)) :][:length]
    samples = coloured(samples, rate, rng.normal(0, 3.5, 6))
    if rng.random() < 0.3:
        samples = reverberant(samples, rate, rng.uniform(0.3, 1.2), rng.uniform(-3, 10), rng)
    if rng.random() < 0.3:
        samples = samples + 10 ** -rng.uniform(0.7, 1.8) * samples.std() * noise(samples.shape, rate, rng)
    if rng.random() < 0.15:
        samples = samples + 10 ** -rng.uniform(0.4, 1.3) * samples.std() * buzz(len(samples), rate, rng)[:, None]
    if rng.random() < 0.25:
        samples = coloured(samples, rate, [-rng.uniform(0, 40), -rng.uniform(0, 15), 0, 0, 0, 0])
        return Recording(resample(samples, rate, 8000), 8000)
    return Recording(samples, rate)


def coloured(samples: FloatArray, rate: int, decibels: FloatArray | list[float]) -> FloatArray:
    """With these gains at frequencies spread evenly, in octaves, from 50 Hz to 8 kHz."""
    size = 1 << len(samples).bit_length()
    octaves = np.log2(np.fft.rfftfreq(size, 1 / rate) + 1)
    gains = 10 ** (np.interp(octaves, np.linspace(np.log2(50), np.log2(8000), len(decibels)), decibels) / 20)
    return np.fft.irfft(np.fft.rfft(samples, size, 0) * gains[:, None], size, 0)[: len(samples)]


def noise(shape: tuple[int, ...], rate: int, rng: Generator) -> FloatArray:
    """At level 1, from white to brown."""
    samples = coloured(rng.standard_normal(shape), rate, np.linspace(0, -rng.uniform(0, 40), 6) + rng.normal(0, 3, 6))
    return samples / samples.std()


def buzz(frames: int, rate: int, rng: Generator) -> FloatArray:
    """At level 1, (frames,): the mains or a motor, from a soft hum to a harsh buzz."""
    harmonics = np.arange(1, 30)
    phases = 2 * np.pi * rng.uniform(45, 130) / rate * np.outer(np.arange(frames), harmonics)
    sound = np.sin(phases.astype(np.float32)) @ (rng.random(len(harmonics)) * harmonics ** -rng.uniform(0, 2))
    return sound / sound.std()


def reverberant(samples: FloatArray, rate: int, rt60: float, direct_decibels: float, rng: Generator) -> FloatArray:
    taps = round(rt60 * rate)
    response = rng.standard_normal((taps, 1)) * np.geomspace(1, 1e-3, taps)[:, None]
    echoes = fftconvolve(samples, response / np.linalg.norm(response), axes=0)[: len(samples)]
    return samples + 10 ** (-direct_decibels / 20) * echoes


def coded(recording: Recording, rng: Generator) -> Recording:
    """Through Vorbis or MP3, at a rate that people use."""
    form = str(rng.choice(["OGG", "MP3"]))
    level = rng.uniform(0.2, 0.7)
    stored = io.BytesIO()
    with soundfile.SoundFile(stored, "w", recording.rate, 2, format=form, compression_level=level) as file:
        for block in np.array_split(recording.samples, 60):  # one long write crashes libsndfile
            file.write(block)
    stored.seek(0)
    return Recording(*soundfile.read(stored))
