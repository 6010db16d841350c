"""Smoothing and comparing the points of spectrograms, which are (..., frames, bins)."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import FloatArray
from unweave.dsp.spectrogram import TINY

MOST_LOG_RATIO = 5  # nepers either way, so that no one ratio outweighs all that it is added to


def smooth(powers: FloatArray) -> FloatArray:
    """The 3 x 3 binomial filter, with zeros beyond the edges. Shifted sums are quicker than scipy's convolution."""
    across = 2 * powers
    across[..., 1:] += powers[..., :-1]
    across[..., :-1] += powers[..., 1:]
    along = 2 * across
    along[..., 1:, :] += across[..., :-1, :]
    along[..., :-1, :] += across[..., 1:, :]
    along *= 1 / 16
    return along


def blurred(values: FloatArray, bins: float, frames: float) -> FloatArray:
    """A Gaussian filter with these standard deviations."""
    return scipy.ndimage.gaussian_filter(values, (frames, bins), truncate=2.5, axes=(-2, -1))


def log_ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.log((top + TINY) / (bottom + TINY)).clip(-MOST_LOG_RATIO, MOST_LOG_RATIO)


def sigmoid(log_odds: FloatArray) -> FloatArray:
    """The logistic function. Written with tanh, it cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * log_odds)


def running_median(values: FloatArray, length: int, axis: int, points: int = 15) -> FloatArray:
    """A median filter of odd `length` along one axis of a matrix.

    For speed, a long one looks at about `points` of its neighbours, is taken at that stride, and is interpolated.
    """
    values = np.moveaxis(values, axis, -1)
    count = values.shape[-1]
    stride = max(1, round(length / points))
    reach = min(length // 2, count - 1) // stride * stride
    padded = np.pad(values, [(0, 0), (reach, reach + stride)], "reflect" if count > 1 else "edge")
    windows = sliding_window_view(padded, 2 * reach + 1, axis=-1)[:, ::stride, ::stride]
    medians = np.sort(windows, axis=-1)[..., reach // stride]
    if stride > 1:
        before, past = np.divmod(np.arange(count), stride)
        share = (past / stride).astype(np.float32)
        medians = medians[:, before] * (1 - share) + medians[:, before + 1] * share
    return np.moveaxis(medians[:, :count], -1, axis)


class Fading:
    """A one-pole filter along the last axis, which goes on where the last call ended."""

    def __init__(self, decay: float, shape: tuple[int, ...]) -> None:
        self.last = np.zeros(shape, np.float32)
        self._decay = np.float32(decay)

    def __call__(self, values: FloatArray) -> FloatArray:
        faded = np.empty_like(values)
        for frame in range(values.shape[-1]):
            self.last = faded[..., frame] = values[..., frame] + self._decay * self.last
        return faded
