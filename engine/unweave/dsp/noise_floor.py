"""Steady noise: a fan, hiss or hum. It is what remains at each frequency when all else rests."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray

_PATCH_SECONDS, _PATCH_HERTZ = 0.3, 75.0
_SHORTEST_SECONDS = 0.8  # less has no room for both a sound and a pause
_BROAD_HERTZ = 400.0
_QUIETEST, _SPREAD = 0.03, 1.6  # a quantile of the patches, and how far noise alone rises above it
_MOST_NOISE = 0.4  # of a bin's energy; noise alone gives about twice that


def quiet_points(power: FloatArray, hop_seconds: float, bin_hertz: float) -> FloatArray:
    """Weights (bins, columns) that average the points at which only noise sounds. Zero for a very short clip."""
    patch = max(3, round(_PATCH_HERTZ / bin_hertz)), max(3, round(_PATCH_SECONDS / hop_seconds))
    levels, sounding = scipy.ndimage.uniform_filter(power, patch), power.any(0)
    # Padding and muted stretches are quieter than the noise, and so are the ends of the transform.
    whole = scipy.ndimage.minimum_filter1d(sounding, patch[1], mode="constant")
    if np.count_nonzero(whole) * hop_seconds < _SHORTEST_SECONDS:
        return np.zeros_like(power)
    quiet = whole & (levels <= _SPREAD * np.quantile(levels[:, whole], _QUIETEST, axis=1, keepdims=True))
    return quiet / np.maximum(quiet.sum(1, keepdims=True, dtype=np.float32), 1)


def noise_floor(power: FloatArray, hop_seconds: float, bin_hertz: float) -> FloatArray:
    """The noise's power, (bins, 1)."""
    return (power * quiet_points(power, hop_seconds, bin_hertz)).sum(1, keepdims=True)


def broad_share(floor: FloatArray, bin_hertz: float) -> FloatArray:
    """The share of `floor` (bins,) that is not a narrow peak."""
    broad = scipy.ndimage.median_filter(floor, max(3, round(_BROAD_HERTZ / bin_hertz)))
    return np.minimum(broad / (floor + 1e-20), 1)


def stands_out(power: FloatArray, floor: FloatArray) -> bool:
    """Whether anything comes and goes above the noise. If not, the steady sound is all there is to separate."""
    mean = power.sum(1, keepdims=True) / max(np.count_nonzero(power.any(0)), 1)
    # By bins, so that a loud hum or rumble does not hide the speech above it.
    return bool(np.vdot(mean**0.25, floor < _MOST_NOISE * mean) > 0.1 * (mean**0.25).sum())


def above(power: FloatArray, floor: FloatArray) -> FloatArray:
    """The share of each point's power that lies above `floor`."""
    return np.maximum(power - floor, 0) / (power + 1e-20)
