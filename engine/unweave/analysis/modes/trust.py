"""Telling the poles of partials from spurious ones, which only fit noise."""

import numpy as np

from unweave.analysis.modes.esprit import Modes
from unweave.analysis.modes.order import periodogram
from unweave.core.arrays import FloatArray

_REACH = 24  # bins on either side of a mode, in which the noise floor is measured
_LOWER_QUARTILE = 0.3  # of a noise bin's power, over its mean; other partials hardly raise a quartile

# Each of these halves the trust.
_PROMINENCE = 40  # a mode's energy over the noise floor; the strongest mode of white noise has about 15
_DAMPING = 12  # nepers over the frame: what dies or grows faster only fits one end of it
_DRIFT = 0.5  # radians over the frame


def pole_trust(modes: Modes, samples: FloatArray) -> FloatArray:
    """From 0 to 1 for each mode of the frame (samples, channels).

    A partial stands out of the spectrum around it, lasts, and stays put as L changes (as in a stabilisation diagram).
    """
    bins = np.round(abs(np.angle(modes.poles)) * len(samples) / (2 * np.pi)).astype(int)
    around = np.pad(periodogram(samples.T), _REACH + 1, "reflect")[bins[:, None] + np.arange(2 * _REACH + 1)]
    floor = np.sort(around)[:, _REACH // 2] / _LOWER_QUARTILE
    trust = 1 / (1 + (_PROMINENCE * floor / (modes.energies + 1e-20)).clip(max=1e6) ** 3)
    trust /= 1 + (np.log(abs(modes.poles) + 1e-12) * len(samples) / _DAMPING) ** 2
    return trust if modes.drifts is None else trust / (1 + (modes.drifts / _DRIFT) ** 2)
