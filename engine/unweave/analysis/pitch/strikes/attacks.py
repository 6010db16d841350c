"""The moments at which something is struck."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.strikes.keys import powers_at
from unweave.core.arrays import FloatArray, IntArray

_WINDOW, _HOP, _LAG = 600, 60, 5
_APART, _LEAST = 13, 0.09  # hops; a share of the strongest attack nearby


@dataclass(frozen=True, eq=False)
class Attacks:
    frames: IntArray
    rises: FloatArray  # the mean rise of the spectrum's logarithm
    shares: FloatArray  # of the strongest nearby


def find_attacks(signals: FloatArray) -> Attacks:
    """Peaks of the spectral flux, against the highest level just before (Böck and Widmer, 2013)."""
    magnitudes = np.sqrt(powers_at(signals, np.arange(-_LAG * _HOP, signals.shape[1], _HOP), _WINDOW, _WINDOW)[:, 2:])
    nearby = ndimage.gaussian_filter1d(ndimage.maximum_filter1d(magnitudes.mean(1), 200), 100)[:, None]
    logs = np.log1p(magnitudes / (0.05 * nearby + 1e-4 * magnitudes.mean() + 1e-12))
    flux = np.maximum(logs[_LAG:] - ndimage.maximum_filter1d(logs, 3, axis=0)[:-_LAG], 0).mean(1)
    flux = ndimage.gaussian_filter1d(np.pad(flux, _APART), 1)
    flux -= ndimage.uniform_filter1d(ndimage.minimum_filter1d(flux, 21), 21)
    strongest = ndimage.gaussian_filter1d(ndimage.maximum_filter1d(flux, 300), 100)
    peaks = np.flatnonzero((flux == ndimage.maximum_filter1d(flux, _APART)) & (flux > _LEAST * strongest + 0.005))
    frames = ((peaks - _APART - 1) * _HOP).clip(0, signals.shape[1] - 1)
    return Attacks(frames, flux[peaks], flux[peaks] / strongest[peaks])
