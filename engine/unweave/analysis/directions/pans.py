"""Pan positions in a stereo mix that effects or a codec have blurred, and sources that a delay has widened.

Unlike `peaks`, this goes by where the energy is. The directions to which a codec rounds hold only quiet points, and
what is left of a reverb has every phase, so neither makes a peak here.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.resampling import delayed
from unweave.dsp.stft import Stft, window_size

RATE = 6000  # a higher one adds time and no evidence
_WINDOW_MILLISECONDS = (64, 128, 200)
_FIRST_BIN = 2  # those below hold DC
_STEP_DEGREES = 0.25  # of the histogram
_BLUR_STEPS = 1.3 / _STEP_DEGREES  # the deviation of the Gaussian that smooths it
_ANGLES = np.arange(-45, 135, _STEP_DEGREES)
_IN_PHASE = np.sin(np.radians(2.5))  # the imaginary part that a normalised cross-spectrum may have
_DELAY_SECONDS = (0.0025, 0.04)  # longer than between microphones, and shorter than an echo
_UPSAMPLING = 16  # of the cross-correlation
_LAGS_TRIED = 4
_WIDENED_DEGREES = 15  # from the centre: the two copies of a widened source are about equally loud


@dataclass(frozen=True)
class Pan:
    degrees: float
    share: float  # its peak's prominence, as a share of the mix's magnitude
    delay: float = 0.0  # seconds by which the right channel has it later


def find_pans(x: FloatArray, rate: int, progress: Progress) -> list[Pan]:
    """All peaks in the pan histogram of x (2, samples), the most prominent first."""
    at_window = partial(_pan_histogram, x, rate, progress=progress)
    histogram = np.mean(parallel_map(at_window, _WINDOW_MILLISECONDS, progress, quiet=True), 0)
    before, after = np.roll(histogram, 1), np.roll(histogram, -1)
    degrees = _ANGLES + _STEP_DEGREES * parabolic_offset(before, histogram, after)
    pans = []
    for top in np.flatnonzero((histogram > before) & (histogram >= after) & (histogram > 0)):
        # Prominence on a circle: the height above the lowest points on both ways round to a higher peak.
        others = np.roll(histogram, -top)[1:]
        valleys = [way[: np.argmax(np.append(way > histogram[top], True))].min() for way in (others, others[::-1])]
        pans.append(Pan(float(degrees[top]), float(histogram[top] - max(*valleys, 0))))
    return most_prominent_first(pans)


def find_widened(x: FloatArray, rate: int, progress: Progress) -> list[Pan]:
    """Candidates for a source whose channels differ by some milliseconds (the Haas effect), the most prominent first.

    Each peak of a generalised cross-correlation is tried: undoing that delay must make a pan, and doubling it must not.
    """
    _, cross, weights, bins = _loud_points(x, rate, _WINDOW_MILLISECONDS[-1], progress)
    size = _UPSAMPLING * window_size(_WINDOW_MILLISECONDS[-1], rate)
    fine_rate = _UPSAMPLING * rate
    # Panned notes correlate alike at a delay and at its opposite, so only the odd part is evidence.
    odd = np.fft.rfft(np.bincount(bins, weights * cross.imag, 1), size).imag
    strength = abs(odd)
    lags = np.arange(*(min(round(delay * fine_rate), len(odd) - 1) for delay in _DELAY_SECONDS))
    peaks = lags[(strength[lags] > strength[lags - 1]) & (strength[lags] >= strength[lags + 1])]
    # Where a shorter delay is stronger, these peaks are only its side lobes: the sound is from microphones.
    if not len(peaks) or strength[: lags[0]].max() > strength[peaks].max():
        return []

    def tried(lag: int) -> Pan:
        delay = float(np.sign(odd[lag]) * lag / fine_rate)
        rights = delayed(x[1], rate * np.array([-delay, delay])).astype(np.float32).T
        undone, doubled = (_pan_histogram(np.array([x[0], r]), rate, _WINDOW_MILLISECONDS[1], progress) for r in rights)
        excess = np.where(abs(_ANGLES - 45) < _WIDENED_DEGREES, undone - doubled.clip(0), 0)
        return Pan(float(_ANGLES[excess.argmax()]), float(excess.max()), delay)

    strongest = peaks[np.argsort(-strength[peaks])[:_LAGS_TRIED]].tolist()
    return most_prominent_first(parallel_map(tried, strongest, progress, quiet=True))


def most_prominent_first(pans: list[Pan]) -> list[Pan]:
    return sorted(pans, key=lambda pan: -pan.share)


def _loud_points(
    x: FloatArray, rate: int, milliseconds: float, progress: Progress
) -> tuple[FloatArray, ComplexArray, FloatArray, IntArray]:
    """Of each loud time-frequency point: the left power and the cross-spectrum over its power, its weight, its bin."""
    progress.check()
    stft = Stft.lasting(milliseconds, rate, shape="hann")
    spectra = stft.forward(x)[..., _FIRST_BIN:]
    left, right = abs(spectra) ** 2
    power = left + right + 1e-20
    # Half-way whitening, or the lowest partials would outweigh all others.
    envelope = scipy.ndimage.uniform_filter1d(power.mean(0), stft.size // 16 + 1).clip(0) + 1e-3 * power.mean()
    weights = np.sqrt(power / np.sqrt(envelope))
    loud = np.nonzero(weights >= 0.7 * weights.mean())
    cross = spectra[1][loud] * spectra[0][loud].conj() / power[loud]
    return left[loud] / power[loud], cross, weights[loud] / weights[loud].sum(), loud[1] + _FIRST_BIN


def _pan_histogram(x: FloatArray, rate: int, milliseconds: float, progress: Progress) -> FloatArray:
    """At each of `_ANGLES`, the weight of the points whose channels are in phase, less what chance would put there."""
    left, cross, weights, _ = _loud_points(x, rate, milliseconds, progress)
    degrees = np.degrees(np.arctan2(2 * cross.real, 2 * left - 1)) / 2
    # A difference of Gaussians of equal area, so that evenly spread phases cancel.
    error = (cross.imag / _IN_PHASE) ** 2
    agreement = np.exp(-np.minimum(error, 30)) - np.exp(-np.minimum(error / 9, 30)) / 3
    steps = np.round((degrees + 45) / _STEP_DEGREES).astype(int) % len(_ANGLES)
    counts = np.bincount(steps, weights * agreement, len(_ANGLES))
    # Scaled so that a sharp peak is as high as its weight: 2.5 is about the root of 2 pi.
    return scipy.ndimage.gaussian_filter1d(counts, _BLUR_STEPS, mode="wrap") * (2.5 * _BLUR_STEPS)
