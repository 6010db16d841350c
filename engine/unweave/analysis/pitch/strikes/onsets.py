"""Onset detection by spectral flux."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.frames import power_spectra
from unweave.core.arrays import FloatArray, IntArray

_WINDOW = 600  # samples: 50 ms
_HOP = 60  # samples: 5 ms
_LAG = 5  # frames over which a rise is measured
_PEAK_WIDTH = 13  # frames, among which an onset has the highest flux
_WEAKEST = 0.09  # of the strongest onset nearby


@dataclass(frozen=True, eq=False)
class Onsets:
    samples: IntArray
    flux: FloatArray  # the mean rise of the log spectrum
    shares: FloatArray  # of the highest flux nearby


def find_onsets(signals: FloatArray) -> Onsets:
    """Peaks of the spectral flux of (channels, samples) at 12 kHz.

    As in SuperFlux (Böck and Widmer, 2013), a rise is measured against a maximum-filtered earlier spectrum.
    Our maximum runs over time, and theirs over frequency.
    """
    centres = np.arange(-_LAG * _HOP, signals.shape[1], _HOP)
    magnitudes = np.sqrt(power_spectra(signals, centres, _WINDOW, _WINDOW)[:, 2:])
    level = upper_envelope(magnitudes.mean(1), 200, 100)[:, None]
    logs = np.log1p(magnitudes / (0.05 * level + 1e-4 * magnitudes.mean() + 1e-12))
    flux = np.maximum(logs[_LAG:] - ndimage.maximum_filter1d(logs, 3, axis=0)[:-_LAG], 0).mean(1)
    flux = ndimage.gaussian_filter1d(np.pad(flux, _PEAK_WIDTH), 1)
    flux -= ndimage.uniform_filter1d(ndimage.minimum_filter1d(flux, 21), 21)  # its floor
    strongest = upper_envelope(flux, 300, 100)
    is_peak = flux == ndimage.maximum_filter1d(flux, _PEAK_WIDTH)
    peaks = np.flatnonzero(is_peak & (flux > _WEAKEST * strongest + 0.005))
    samples = ((peaks - _PEAK_WIDTH - 1) * _HOP).clip(0, signals.shape[1] - 1)
    return Onsets(samples, flux[peaks], flux[peaks] / strongest[peaks])


def upper_envelope(values: FloatArray, width: int, sigma: int) -> FloatArray:
    """The running maximum over `width` frames, smoothed by a Gaussian of `sigma` frames."""
    return ndimage.gaussian_filter1d(ndimage.maximum_filter1d(values, width), sigma)
