"""Telling the poles of partials from those that only fit noise."""

import numpy as np
import scipy

from unweave.analysis.modes.modes import Modes
from unweave.core.arrays import FloatArray

_AROUND = 24  # bins on either side
_CLEAR = 40  # a mode's energy over a bin's usual; the strongest mode of white noise has about 15
_STAYS = 0.5  # radians over the frame
_LASTS = 12  # nepers over the frame: what dies or grows faster only patches up an end


def trust_in(modes: Modes, samples: FloatArray) -> FloatArray:
    """From 0 to 1. A partial stands out of the spectrum around it, lasts, and stays put as L changes."""
    taper = np.hanning(len(samples)).astype(np.float32)
    power = (abs(scipy.fft.rfft(samples.T * taper)) ** 2).sum(0) / (taper @ taper)
    bins = np.round(abs(np.angle(modes.poles)) * len(samples) / (2 * np.pi)).astype(int)
    around = np.pad(power, _AROUND + 1, "reflect")[bins[:, None] + np.arange(2 * _AROUND + 1)]
    usual = np.sort(around, axis=1)[:, _AROUND // 2] / 0.3  # the lower quartile, which other partials leave alone
    trust = 1 / (1 + (_CLEAR * usual / (modes.energies + 1e-20)).clip(max=1e6) ** 3)
    trust /= 1 + (np.log(abs(modes.poles) + 1e-12) * len(samples) / _LASTS) ** 2
    return trust if modes.drifts is None else trust / (1 + (modes.drifts / _STAYS) ** 2)
