"""Empirical mode decomposition (EMD) by sifting (Huang and others, 1998)."""

import numpy as np
from scipy.linalg.lapack import dgtsv

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress

_MOST_SIFTS = 10  # iterations for one mode
_CONVERGED = 1e-3  # energy of the envelopes' mean, relative to the mode's, at which sifting stops
_ROUNDING = 1e-10  # of the signal's peak: oscillations below it are rounding error


def intrinsic_modes(signal: FloatArray, progress: Progress) -> FloatArray:
    """The intrinsic mode functions of `signal`, fastest first, then its trend: (count, samples), adding up to it."""
    rest = np.array(signal, np.float64)
    floor = _ROUNDING * abs(rest).max(initial=0)
    modes = []
    # Each mode takes about half of the extrema that are left.
    for _ in range(len(rest).bit_length()):
        mode = _sift(rest, progress) if np.ptp(rest) > floor else None
        if mode is None:
            break
        modes.append(mode)
        rest = rest - mode
    return np.array([*modes, rest])


def _sift(signal: FloatArray, progress: Progress) -> FloatArray | None:
    """The fastest oscillation in `signal`, or None if it has too few extrema to hold one."""
    mode = signal
    times = np.arange(len(signal), dtype=np.float64)
    for _ in range(_MOST_SIFTS):
        progress.check()
        maxima, minima = _extrema(mode)
        if len(maxima) + len(minima) < 3:
            break
        mean = (_upper_envelope(mode, maxima, times) - _upper_envelope(-mode, minima, times)) / 2
        mode = mode - mean
        if mean @ mean < _CONVERGED * (mode @ mode):
            break
    return None if mode is signal else mode


def _extrema(signal: FloatArray) -> tuple[IntArray, IntArray]:
    """Where the inner maxima and minima are. A plateau counts once, at its middle."""
    steps = signal[1:] - signal[:-1]
    moves = steps.nonzero()[0]
    rising = steps[moves] > 0
    turns = (rising[1:] != rising[:-1]).nonzero()[0]
    extrema = (moves[turns] + moves[turns + 1] + 1) // 2
    first_maximum = int(len(turns) > 0 and not rising[0])
    return extrema[first_maximum::2], extrema[1 - first_maximum :: 2]


def _upper_envelope(signal: FloatArray, peaks: IntArray, times: FloatArray) -> FloatArray:
    """The natural cubic spline through `peaks`, held at each end to the nearest peak, or to the signal if higher.

    Written out because scipy's CubicSpline spends longer checking its input than this takes in all.
    """
    knots = np.concatenate(([0], peaks, [len(signal) - 1]))
    values = signal[knots]
    values[0] = max(values[0], values[1])
    values[-1] = max(values[-1], values[-2])
    gaps = knots[1:] - knots[:-1]
    widths = gaps.astype(np.float64)
    slopes = (values[1:] - values[:-1]) / widths
    diagonal = 2 * (widths[1:] + widths[:-1])
    bends = 3 * (slopes[1:] - slopes[:-1])
    square = np.zeros(len(knots))  # each piece's coefficient of t^2, from a tridiagonal system
    square[1:-1] = dgtsv(widths[1:-1], diagonal, widths[1:-1], bends)[3] if len(peaks) > 1 else bends / diagonal
    cubic = (square[1:] - square[:-1]) / (3 * widths)
    linear = slopes - widths * (square[:-1] + cubic * widths)
    gaps[-1] += 1  # the last piece holds the last sample too
    origin, a, b, c, d = np.array([knots[:-1], cubic, square[:-1], linear, values[:-1]]).repeat(gaps, axis=1)
    since = times - origin
    return ((a * since + b) * since + c) * since + d
