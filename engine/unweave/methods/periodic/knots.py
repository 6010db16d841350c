"""Slow functions of time, subsampled at evenly spaced knots: the paper's interpolation matrix, never formed."""

from dataclasses import dataclass, replace

import numpy as np

from unweave.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Knots:
    """`count` knots, the first on a note's first sample and the last just after its end.

    Sample n lies between knots `left[n]` and `left[n] + 1`. Its value is the second's times `rise[n]`, plus the
    first's times the rest: a matrix B, of shape (samples, count), with two entries a row.
    """

    count: int
    spacing: float  # samples
    left: IntArray
    rise: FloatArray

    @classmethod
    def spread(cls, length: int, spacing: float) -> "Knots":
        """About `spacing` samples apart, joined by straight lines."""
        gaps = max(round(length / spacing), 1)
        position = np.arange(length) * (gaps / length)
        left = position.astype(np.intp)
        return cls(gaps + 1, length / gaps, left, position - left)

    def hamming(self) -> "Knots":
        """The same knots, joined by Hamming windows that are scaled to add up to one."""
        return replace(self, rise=(0.54 - 0.46 * np.cos(np.pi * self.rise)) / 1.08)

    def interpolate(self, values: FloatArray) -> FloatArray:
        """B @ values, shape (samples,)."""
        return values[self.left] + self.rise * np.diff(values)[self.left]

    def piece_sums(self, signal: FloatArray) -> FloatArray:
        """The sum from each knot to the next, shape (count - 1,)."""
        return np.bincount(self.left, signal, self.count - 1)

    def gather(self, signal: FloatArray) -> FloatArray:
        """B.T @ signal, shape (count,)."""
        later = self.piece_sums(signal * self.rise)
        return np.append(self.piece_sums(signal) - later, 0) + np.append(0, later)

    def gram(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The diagonal of the tridiagonal B.T @ diag(weights) @ B, and the band beside it."""
        band = self.piece_sums(weights * self.rise * (1 - self.rise))
        return self.gather(weights) - np.append(band, 0) - np.append(0, band), band
