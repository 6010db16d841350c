"""Smoothing and comparing the points of a spectrogram."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import FloatArray
from unweave.dsp.spectrogram import TINY


def smooth(powers: FloatArray) -> FloatArray:
    """A weighted mean over 3 x 3 points of (..., columns, bins)."""
    across = powers * np.float32(2)
    across[..., 1:] += powers[..., :-1]
    across[..., :-1] += powers[..., 1:]
    along = across * np.float32(2)
    along[..., 1:, :] += across[..., :-1, :]
    along[..., :-1, :] += across[..., 1:, :]
    along *= np.float32(1 / 16)
    return along


def blurred(values: FloatArray, bins: float, columns: float) -> FloatArray:
    return scipy.ndimage.gaussian_filter(values, (columns, bins), truncate=2.5, axes=(-2, -1))


def log_ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.log((top + TINY) / (bottom + TINY)).clip(-5, 5)


def sigmoid(odds: FloatArray) -> FloatArray:
    return 0.5 + 0.5 * np.tanh(0.5 * odds)


def running_median(values: FloatArray, length: int, axis: int, points: int = 15) -> FloatArray:
    """Over `length` neighbours. A long one is taken of some of them, at some places, and joined by straight lines."""
    values = np.moveaxis(values, axis, -1)
    count, stride = values.shape[-1], max(1, round(length / points))
    reach = min(length // 2, count - 1) // stride * stride
    padded = np.pad(values, [(0, 0), (reach, reach + stride)], "reflect" if count > 1 else "edge")
    windows = sliding_window_view(padded, 2 * reach + 1, axis=-1)[:, ::stride, ::stride]
    medians = np.sort(windows, axis=-1)[..., reach // stride]
    if stride > 1:
        before, share = np.arange(count) // stride, (np.arange(count) % stride / stride).astype(np.float32)
        medians = medians[:, before] * (1 - share) + medians[:, before + 1] * share
    return np.moveaxis(medians[:, :count], -1, axis)
