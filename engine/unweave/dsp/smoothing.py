"""Smoothing and comparing the points of spectrograms, which are (..., frames, bins)."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import FloatArray
from unweave.dsp.spectrogram import TINY

MOST_LOG_RATIO = 5  # nepers either way, so that no one ratio outweighs all that it is added to
_TRUNCATION = 2.5  # standard deviations, at which a Gaussian is cut off
_BLOCK = 32  # points that one matrix product filters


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
    """A Gaussian filter with these standard deviations. Matrix products are quicker than scipy.ndimage."""
    if frames:
        values = _blurred_rows(values, frames)
    if bins:
        values = _blurred_rows(values.mT, bins).mT
    return np.ascontiguousarray(values)


def _blurred_rows(values: FloatArray, deviation: float) -> FloatArray:
    """Along the last axis but one, which is mirrored at its ends."""
    result = np.empty_like(values)
    for rows, around, matrix in _gaussian_blocks(values.shape[-2], deviation, values.dtype):
        np.matmul(matrix, values[..., around, :], out=result[..., rows, :])
    return result


@lru_cache(64)
def _gaussian_blocks(count: int, deviation: float, dtype: np.dtype) -> list[tuple[slice, slice, FloatArray]]:
    """For each block of rows: those that it draws on, and their weights. All inner blocks share one matrix."""
    reach = int(_TRUNCATION * deviation + 0.5)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    mirrored = sliding_window_view(np.pad(np.arange(count), reach, "symmetric"), len(kernel))
    matrices: dict[bytes, FloatArray] = {}
    blocks = []
    for first in range(0, count, _BLOCK):
        start = max(first - reach, 0)
        columns = mirrored[first : first + _BLOCK] - start
        if (matrix := matrices.get(columns.tobytes())) is None:
            matrix = matrices[columns.tobytes()] = np.zeros((len(columns), columns.max() + 1), dtype)
            np.add.at(matrix, (np.arange(len(columns))[:, None], columns), kernel / kernel.sum())
        blocks.append((slice(first, first + _BLOCK), slice(start, start + matrix.shape[1]), matrix))
    return blocks


def log_ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.log((top + TINY) / (bottom + TINY)).clip(-MOST_LOG_RATIO, MOST_LOG_RATIO)


def sigmoid(log_odds: FloatArray) -> FloatArray:
    """The logistic function. Written with tanh, it cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * log_odds)


def running_median(values: FloatArray, length: int, axis: int, points: int = 15) -> FloatArray:
    """A median filter of odd `length` along one axis of a matrix.

    For speed, a long one looks at about `points` of its neighbours, is taken at that stride, and is interpolated.
    """
    values = values.swapaxes(0, axis)
    count = len(values)
    stride = max(1, round(length / points))
    reach = min(length // 2, count - 1) // stride * stride
    rows = np.pad(np.arange(count), (reach, reach + stride), "reflect" if count > 1 else "edge")[::stride]
    medians = _medians(np.ascontiguousarray(values[rows]), 2 * reach // stride + 1)
    if stride > 1:
        before, past = np.divmod(np.arange(count), stride)
        share = (past / stride).astype(np.float32)[:, None]
        medians = medians[before] * (1 - share) + medians[before + 1] * share
    return medians[:count].swapaxes(0, axis)


def _medians(rows: FloatArray, length: int) -> FloatArray:
    """Of each `length` consecutive rows. For nine, minima and maxima of whole rows are much quicker than sorting."""
    if length != 9:
        return np.sort(sliding_window_view(rows, length, axis=0))[..., length // 2]
    # It is the median of the highest low, the middle median and the lowest high of three threes (Paeth, 1990).
    first, second, third = rows[:-2], rows[1:-1], rows[2:]
    lows = np.minimum(np.minimum(first, second), third)
    middles = _middle(first, second, third)
    highs = np.maximum(np.maximum(first, second), third)
    return _middle(
        np.maximum(np.maximum(lows[:-6], lows[3:-3]), lows[6:]),
        _middle(middles[:-6], middles[3:-3], middles[6:]),
        np.minimum(np.minimum(highs[:-6], highs[3:-3]), highs[6:]),
    )


def _middle(first: FloatArray, second: FloatArray, third: FloatArray) -> FloatArray:
    return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third))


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
