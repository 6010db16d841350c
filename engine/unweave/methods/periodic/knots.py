"""Slow functions of time, held as their values at evenly spaced knots."""

from dataclasses import dataclass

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
        place = np.arange(length) * (gaps / length)
        left = place.astype(np.intp)
        return cls(gaps + 1, length / gaps, left, place - left)

    def hamming(self) -> "Knots":
        """The same knots, joined by Hamming windows that are scaled to add up to one."""
        return Knots(self.count, self.spacing, self.left, (0.54 - 0.46 * np.cos(np.pi * self.rise)) / 1.08)

    def interpolate(self, values: FloatArray) -> FloatArray:
        """B values."""
        return values[self.left] + self.rise * np.diff(values)[self.left]

    def piece_sums(self, signal: FloatArray) -> FloatArray:
        """The sum from each knot to the next, shape (count - 1,)."""
        return np.bincount(self.left, signal, self.count - 1)

    def gather(self, signal: FloatArray) -> FloatArray:
        """B' signal."""
        later = self.piece_sums(signal * self.rise)
        return np.append(self.piece_sums(signal) - later, 0) + np.append(0, later)

    def gram(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The diagonal of B' diag(weights) B, and the band beside it."""
        band = self.piece_sums(weights * self.rise * (1 - self.rise))
        return self.gather(weights) - np.append(band, 0) - np.append(0, band), band
