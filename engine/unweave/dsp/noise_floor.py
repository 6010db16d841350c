"""Stationary noise, such as a fan, hiss or hum, estimated from the quietest patches of each bin.

Like minimum statistics (Martin, 2001), but with one estimate for the whole spectrogram. Powers are (bins, frames).
"""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray

_PATCH_SECONDS = 0.3  # the power is averaged over patches this long
_PATCH_HERTZ = 75.0  # and this wide
_SHORTEST_SECONDS = 0.8  # less has no room for both a sound and a pause
_QUIET_QUANTILE = 0.03  # of a bin's patches, taken for noise alone
_NOISE_SPREAD = 1.6  # how far noise alone rises above that quantile, as a ratio
_BROADBAND_HERTZ = 400.0  # the width of the median filter that removes tones
_MOST_NOISE = 0.4  # of the mean power of a bin that holds a signal; noise alone gives about twice that
_LEAST_SIGNAL_BINS = 0.1  # the weighted share of the bins that must hold a signal


def quiet_points(power: FloatArray, hop_seconds: float, bin_hertz: float) -> FloatArray:
    """Weights (bins, frames) that average the points at which only noise sounds. Zero for a very short clip."""
    patch = max(3, round(_PATCH_HERTZ / bin_hertz)), max(3, round(_PATCH_SECONDS / hop_seconds))
    levels = scipy.ndimage.uniform_filter(power, patch)
    # Padding and muted stretches are quieter than the noise, and so are the ends of the transform.
    usable = scipy.ndimage.minimum_filter1d(power.any(0), patch[1], mode="constant")
    if np.count_nonzero(usable) * hop_seconds < _SHORTEST_SECONDS:
        return np.zeros_like(power)
    quiet = usable & (levels <= _NOISE_SPREAD * np.quantile(levels[:, usable], _QUIET_QUANTILE, axis=1, keepdims=True))
    return quiet / np.maximum(quiet.sum(1, keepdims=True, dtype=np.float32), 1)


def noise_floor(power: FloatArray, hop_seconds: float, bin_hertz: float) -> FloatArray:
    """The noise's power, (bins, 1)."""
    return (power * quiet_points(power, hop_seconds, bin_hertz)).sum(1, keepdims=True)


def broadband_share(floor: FloatArray, bin_hertz: float) -> FloatArray:
    """The share of `floor` (bins, ...) that is not a narrow peak."""
    broadband = scipy.ndimage.median_filter(floor, max(3, round(_BROADBAND_HERTZ / bin_hertz)), axes=(0,))
    return np.minimum(broadband / (floor + 1e-20), 1)


def stands_out(power: FloatArray, floor: FloatArray) -> bool:
    """Whether anything comes and goes above the noise. If not, the steady sound is all there is to separate."""
    mean = power.sum(1, keepdims=True) / max(np.count_nonzero(power.any(0)), 1)
    # The bins vote with compressed weights, so that a loud hum or rumble does not hide the speech above it.
    votes = mean**0.25
    return bool(np.vdot(votes, floor < _MOST_NOISE * mean) > _LEAST_SIGNAL_BINS * votes.sum())


def above(power: FloatArray, floor: FloatArray) -> FloatArray:
    """The share of each point's power that lies above `floor`: the gain of power spectral subtraction."""
    return np.maximum(power - floor, 0) / (power + 1e-20)
