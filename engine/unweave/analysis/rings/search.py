"""Finding the modes of one ring: peaks of the residual, ESPRIT on each, a joint fit, and a test of each mode.

Exponents are per sample, as in `fit`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from unweave.analysis.rings.fit import MOST_DAMPING, Fit, overlaps
from unweave.analysis.rings.noise import Noise
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress

MOST_MODES = 120
_ROUNDS = 7
_ITERATIONS = 5  # of Gauss-Newton, after each change of the model
_FALSE_ALARMS = 1e-3  # the chance that noise alone gives a ring a mode
_LEAKAGE = 4.0  # a peak must be so many times what the stronger ones spread to it
_MOST_PEAKS = 60  # in one round
_ZOOM_BINS = 48
_ZOOM_ORDER = 3
_MODEL_ERROR = 1e-3  # of a mode's energy: no real one decays more exactly, so less beside it is no further mode
_FAINTEST = 1e-6  # of the energy of all modes
_MOST_CANCELLED = 100  # a mode's energy over what it adds; as for twins a tenth of their bandwidth apart
_LEAST_WALD = 9.0  # three standard errors of a mode's amplitude
_NEIGHBOURS = 0.1  # the overlap from which two modes stand in for each other, so that only one may go at a time


class Poles(NamedTuple):
    """Each is (modes,). A standard error is that of either part of an exponent."""

    exponents: ComplexArray
    errors: FloatArray  # with what the model leaves around each counted as noise
    noise_errors: FloatArray  # from the noise alone


@dataclass(frozen=True, eq=False)
class Found:
    fit: Fit
    poles: Poles


def find_ring_modes(ring: FloatArray, progress: Progress, leniency: float = 1.0) -> Found:
    """Of (samples, channels) whose noise is alike in all channels. `leniency` divides what a mode needs."""
    threshold = _threshold(ring) / leniency
    fit = Fit(ring, np.zeros(0, complex))
    noise = Noise.of(ring)
    for done in range(_ROUNDS):
        progress.report(done / _ROUNDS)
        known = len(fit.exponents)
        peaks = _peaks(fit, noise, threshold)[: MOST_MODES - known]
        if not len(peaks):
            break
        before = fit.explained
        exponents = np.concatenate([fit.exponents, *(_zoomed_esprit(noise, peak) for peak in peaks)])
        fit = _pruned(Fit(ring, exponents[:MOST_MODES]), noise, threshold, progress)
        noise = Noise.of(fit.residual)
        if len(fit.exponents) <= known and fit.explained - before < threshold * noise.at(peaks).min():
            break
    return tested(fit, progress, leniency)


def tested(fit: Fit, progress: Progress, leniency: float = 1.0) -> Found:
    """Refined, and without the modes that noise explains as well."""
    threshold = _threshold(fit.ring) / leniency
    noise = Noise.of(fit.residual)
    fit = _pruned(fit, noise, threshold, progress)
    noise = Noise.of(fit.residual)
    errors = fit.errors(noise.at(fit.exponents))
    return Found(fit, Poles(fit.exponents, errors * np.sqrt(noise.misfit(fit.exponents)), errors))


def _threshold(ring: FloatArray) -> float:
    """What noise explains is chi-squared, with two degrees of freedom for each channel and two for the pole."""
    return float(scipy.special.chdtri(2 * ring.shape[1] + 2, _FALSE_ALARMS / len(ring)))


def _least_energy(fit: Fit, exponents: ComplexArray) -> FloatArray:
    """What a mode must explain beside those of the fit, however little noise there is."""
    return (_MODEL_ERROR * overlaps(exponents, fit.exponents, len(fit.ring)) + _FAINTEST) @ fit.gains[0]


def _significances(fit: Fit, noise: Noise, threshold: float) -> FloatArray:
    """The energy that each mode explains, over what it needs."""
    fixed, free = fit.gains
    variances = noise.at(fit.exponents)
    beside = _least_energy(fit, fit.exponents) - _MODEL_ERROR * fixed
    needed = threshold * variances + fit.energies / _MOST_CANCELLED
    return np.minimum(fixed / needed, free / (_LEAST_WALD * variances + beside))


def _pruned(fit: Fit, noise: Noise, threshold: float, progress: Progress) -> Fit:
    while True:
        fit = fit.refined(noise.at(fit.exponents), _ITERATIONS, progress)
        significances = _significances(fit, noise, threshold)
        near = overlaps(fit.exponents, fit.exponents, len(fit.ring)) > _NEIGHBOURS
        gains = np.where(significances < 1, fit.gains[0], np.inf)
        is_dropped = (significances < 1) & (gains <= np.where(near, gains, np.inf).min(1, initial=np.inf))
        if not is_dropped.any():
            return fit
        fit = Fit(fit.ring, fit.exponents[~is_dropped])


def _peaks(fit: Fit, noise: Noise, threshold: float) -> ComplexArray:
    """Exponents at which a matched filter finds more in the residual than noise gives, strongest first."""
    found = []
    for look in noise.looks:
        bins = 1 + np.flatnonzero((look.power[1:-1] > look.power[2:]) & (look.power[1:-1] >= look.power[:-2]))
        bins = bins[look.power[bins] > threshold * look.noise[bins]]
        bins = bins[np.argsort(-look.power[bins])[: 20 * _MOST_PEAKS]]
        found.append(np.c_[-look.damping + 1j * look.radians[bins], look.power[bins]])
    exponents, powers = np.concatenate(found).T
    is_clear = powers.real > _least_energy(fit, exponents)
    exponents = exponents[is_clear]
    powers = powers.real[is_clear]
    peaks: list[complex] = []
    spread = np.zeros(len(powers))
    while len(peaks) < _MOST_PEAKS and (left := np.where(powers > _LEAKAGE * spread, powers, 0)).any():
        best = left.argmax()
        peaks.append(exponents[best])
        spread += powers[best] * overlaps(exponents, exponents[[best]], len(fit.ring))[:, 0]
    return np.array(peaks, complex)


def _zoomed_esprit(noise: Noise, peak: complex) -> ComplexArray:
    """ESPRIT on the band around a peak, shifted to 0 Hz and decimated (Karjalainen and others, 2002)."""
    look = noise.look_at(peak)
    centre = round(peak.imag / (2 * np.pi) * look.length)
    offsets = np.arange(_ZOOM_BINS) - _ZOOM_BINS // 2
    band = look.spectrum.take(abs(centre + offsets), 0, mode="clip") * np.hanning(_ZOOM_BINS)[:, None]
    slow = np.fft.ifft(np.fft.ifftshift(band, 0), axis=0)[2:-2]  # the filter wraps around at both ends
    hankel = np.lib.stride_tricks.sliding_window_view(slow, len(slow) // 2, axis=0).reshape(-1, len(slow) // 2).T
    vectors, values, _ = np.linalg.svd(hankel, full_matrices=False)
    order = int(np.clip(np.count_nonzero(values > max(4 * values[len(values) // 4], 0.02 * values[0])), 1, _ZOOM_ORDER))
    rotation, *_ = np.linalg.lstsq(vectors[:-1, :order], vectors[1:, :order])
    logs = np.log(np.linalg.eigvals(rotation) + 1e-30j)
    exponents = (logs * _ZOOM_BINS + 2j * np.pi * centre) / look.length
    length = len(noise.residual)
    is_near = overlaps(exponents, np.array([peak]), length)[:, 0] > 0.03
    is_sound = (exponents.real < 1 / length) & (exponents.real > -MOST_DAMPING) & (exponents.imag > 0)
    return exponents[is_near & is_sound] if (is_near & is_sound).any() else np.array([peak])
