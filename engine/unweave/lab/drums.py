"""A synthesized drum kit."""

from __future__ import annotations  # naming np.random would import it

import numpy as np

from unweave.core.arrays import FloatArray

_BAR = ("kh", "h", "sh", "h", "kh", "kh", "sh", "h")  # eighths: kick, snare and hi-hat


def drum_beat(tempo: float, seconds: float, rate: int, seed: int = 0) -> FloatArray:
    """Shape (frames,)."""
    rng = np.random.default_rng(seed)
    sound = np.zeros(round(seconds * rate), np.float32)
    time = np.arange(round(0.3 * rate)) / rate
    for eighth, onset in enumerate(np.arange(0, seconds, 30 / tempo)):
        noise = rng.standard_normal(len(time) + 2)
        drums = {
            "k": np.sin(2 * np.pi * (48 * time + 2.2 * (1 - np.exp(-time / 0.025)))) * np.exp(-time / 0.06),
            "s": (0.2 * (noise[2:] + noise[1:-1]) + 0.5 * np.sin(2 * np.pi * 190 * time)) * np.exp(-time / 0.045),
            "h": 0.04 * np.diff(noise, 2) * np.exp(-time / 0.02),
        }
        room = sound[round((onset + rng.uniform(0, 0.01)) * rate) :][: len(time)]
        room += sum(rng.uniform(0.8, 1) * drums[name][: len(room)] for name in _BAR[eighth % len(_BAR)])
    return sound
