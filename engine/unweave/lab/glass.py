"""A synthesized wine glass."""

from __future__ import annotations  # naming np.random would import it

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz
from unweave.core.values.strikes import SIXTY_DECIBELS

# Ratio to the note, T60 in seconds, and amplitude. No glass is quite round, which splits its lowest mode in two.
GLASS_MODES = (
    (1.008, 2.8, 1.0),
    (1.012, 2.4, 0.7),
    (2.36, 1.6, 0.6),
    (4.21, 0.9, 0.35),
    (6.55, 0.5, 0.2),
    (9.3, 0.25, 0.12),
)
_CLICK_SECONDS = 0.0007  # in which the spoon's click falls by 1/e


def tapped_glass(hertz: float, seconds: float, rate: int, rng: np.random.Generator) -> FloatArray:
    """One tap, shape (frames,). It rings out, however briefly the note is held."""
    pitch = float(midi_to_hertz(np.round(hertz_to_midi(hertz))))  # unlike a player, a glass repeats its pitch
    longest = max(t60 for _, t60, _ in GLASS_MODES)
    time = np.arange(round(2 * longest * rate)) / rate
    tap = rng.standard_normal(len(time)) * np.exp(-time / _CLICK_SECONDS)
    for ratio, t60, amplitude in GLASS_MODES:
        if ratio * pitch < 0.45 * rate:
            envelope = amplitude * rng.uniform(0.7, 1) * np.exp(-SIXTY_DECIBELS * time / t60)
            tap += envelope * np.sin(2 * np.pi * ratio * pitch * time)
    return tap.astype(np.float32)
