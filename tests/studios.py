"""Synthesized songs, and panned mixes with effects."""

import numpy as np
from scipy.signal import fftconvolve

import unweave
from mixtures import images
from unweave import Part

RATE = 16000
BAND = {"singer": (45, 1), "drums": (45, 0), "bass": (45, 0), "harp": (10, -3)}


def song(players=tuple(BAND), seconds=7.0, channels=2):
    """A recording, and each player's image by name. Voice and backing are in one key."""
    recording, truth = unweave.mix(
        [Part(name, *BAND[name]) for name in players], channels=channels, rate=RATE, seconds=seconds
    )
    return recording, dict(zip(truth.names, truth.images, strict=True))


def with_reverb(dry, wet=-9, rate=8000):
    """`dry` images, all sent to one stereo reverb so many decibels down."""
    time = np.arange(round(0.7 * rate))[:, None] / rate
    effect = np.random.default_rng(1).standard_normal((len(time), 2)) * 10 ** (-3 * time) * (time > 0.02)
    effect *= 10 ** (wet / 20) / np.linalg.norm(effect)
    return dry + [fftconvolve(image.sum(1, keepdims=True) / 1.3, effect, axes=0)[: len(image)] for image in dry]


def studio(widened=False):
    dry = images((10, 60, 85), seconds=6)
    if widened:
        dry[0] = np.c_[dry[0, :, 0], 0.9 * np.roll(dry[0, :, 0], 96)] / 1.3
    return with_reverb(dry)
