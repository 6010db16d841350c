"""Pan positions in a stereo mix that effects or a codec have blurred, and sources that a delay has widened.

Unlike `peaks`, this goes by where the energy is. A codec's lattice of directions holds only quiet points, and what is
left of a reverb has every phase, so neither makes a peak here.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.resampling import delayed
from unweave.dsp.stft import stft, window_size

RATE = 6000  # what is above it adds time and no evidence
_WINDOWS = (64, 128, 200)  # milliseconds
_STEP, _BLUR = 0.25, 1.3  # degrees
_ANGLES = np.arange(-45, 135, _STEP)
_IN_PHASE = np.sin(np.radians(2.5))
_DELAYS = (0.0025, 0.04)  # seconds: longer than between microphones, and shorter than an echo
_CLOSER = 1.0  # where a shorter delay is so much plainer, these are its ripples: the sound is from microphones
_LAGS_TRIED, _WIDENED_DEGREES = 4, 15  # the two copies are about equally loud


@dataclass(frozen=True)
class Pan:
    degrees: float
    share: float  # of the mix's magnitude that lies just there, beyond what lies around it
    delay: float = 0.0  # seconds by which the right channel has it later


def find_pans(x: FloatArray, rate: int, progress: Progress) -> list[Pan]:
    """All candidates in x (2, frames), the plainest first."""
    density = np.mean([_density(*_points(x, rate, length, progress)[:3]) for length in _WINDOWS], 0)
    pans = []
    for top in np.flatnonzero((density > np.roll(density, 1)) & (density >= np.roll(density, -1)) & (density > 0)):
        ways = np.roll(density, -top)[1:], np.roll(density, -top)[:0:-1]
        valleys = [way[: np.argmax(np.append(way > density[top], True))].min() for way in ways]
        before, at, after = np.roll(density, 1 - top)[:3]
        degrees = _ANGLES[top] + _STEP * (before - after) / (2 * (before - 2 * at + after))
        pans.append(Pan(float(degrees), float(at - max(*valleys, 0))))
    return sorted(pans, key=lambda pan: -pan.share)


def find_widened(x: FloatArray, rate: int, progress: Progress) -> list[Pan]:
    """Candidates for a source whose channels differ by a delay of some milliseconds, the plainest first."""
    _, cross, weights, bins = _points(x, rate, _WINDOWS[-1], progress)
    window = window_size(_WINDOWS[-1], rate)
    size, fine = 16 * window, 16 * rate
    # Panned notes correlate alike at a delay and at its opposite, so only the odd part is evidence.
    odd = np.fft.rfft(np.bincount(bins, weights * cross.imag, 1), size).imag
    lags = np.arange(*(min(round(delay * fine), len(odd) - 1) for delay in _DELAYS))
    peaks = lags[(abs(odd[lags]) > abs(odd[lags - 1])) & (abs(odd[lags]) >= abs(odd[lags + 1]))]
    if not len(peaks) or abs(odd[: lags[0]]).max() > _CLOSER * abs(odd[peaks]).max():
        return []
    pans = []
    for lag in peaks[np.argsort(-abs(odd[peaks]))[:_LAGS_TRIED]]:
        delay = float(np.sign(odd[lag]) * lag / fine)
        rights = delayed(x[1], rate * np.array([-delay, delay])).astype(np.float32).T
        there, opposite = (_density(*_points(np.array([x[0], r]), rate, _WINDOWS[1], progress)[:3]) for r in rights)
        density = np.where(abs(_ANGLES - 45) < _WIDENED_DEGREES, there - opposite.clip(0), 0)
        pans.append(Pan(float(_ANGLES[density.argmax()]), float(density.max()), delay))
    return sorted(pans, key=lambda pan: -pan.share)


def _points(x: FloatArray, rate: int, milliseconds: float, progress: Progress) -> tuple[np.ndarray, ...]:
    """Those that hold nearly all the magnitude: the left's share of the power, the cross term's, a weight, the bin."""
    progress.check()
    size = window_size(milliseconds, rate)
    spectra = stft(x, size, size // 2, "hann")[..., 2:]
    left, right = abs(spectra) ** 2
    power = left + right + np.float32(1e-20)
    # Halfway to a flat spectrum, or the lowest partials would have all the say.
    envelope = scipy.ndimage.uniform_filter1d(power.mean(0), size // 16 + 1).clip(0) + 1e-3 * power.mean()
    weights = np.sqrt(power / np.sqrt(envelope))
    kept = np.nonzero(weights >= 0.7 * weights.mean())
    cross = spectra[1][kept] * spectra[0][kept].conj() / power[kept]
    return left[kept] / power[kept], cross, weights[kept] / weights[kept].sum(), kept[1] + 2


def _density(left: FloatArray, cross: ComplexArray, weights: FloatArray) -> FloatArray:
    """Over the angles: the weight of points that are in phase, less what chance would put there."""
    angles, off = np.degrees(np.arctan2(2 * cross.real, 2 * left - 1)) / 2, (cross.imag / _IN_PHASE) ** 2
    in_phase = np.exp(-np.minimum(off, 30)) - np.exp(-np.minimum(off / 9, 30)) / 3
    counts = np.bincount(np.round((angles + 45) / _STEP).astype(int) % len(_ANGLES), weights * in_phase, len(_ANGLES))
    return scipy.ndimage.gaussian_filter1d(counts, _BLUR / _STEP, mode="wrap") * (2.5 * _BLUR / _STEP)
