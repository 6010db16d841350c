"""What NLS, MUSIC and Capon share: the highest peaks of a cost J(w) on a grid (Christensen and Jakobsson, 2009).

The columns of Z are the harmonics of a candidate pitch w. x is a frame of the analytic signal, and R its covariance.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from unweave.analysis.job import Job
from unweave.analysis.pitch.frames import HIGHEST, LOWEST, RATE, Peaks, Pitches, cut, estimate_framewise
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

BINS = 16384  # round the unit circle, which spans the analytic signal's RATE / 2 hertz
SNAPSHOT = 160  # samples, the size M of the covariance: 40 ms
_BIN_HERTZ = RATE / 2 / BINS
_GRID = np.arange(round(LOWEST / _BIN_HERTZ), round(HIGHEST / _BIN_HERTZ))
_HARMONICS = np.arange(1, 11)
_NEGLIGIBLE = 0.002  # of the peaks' power: the search ends once the best candidate explains less

# J (candidates,) from the bins of their harmonics (candidates, harmonics), and which of those are columns of Z.
Cost = Callable[[IntArray, BoolArray], FloatArray]


def search(job: Job, progress: Progress, cost_of: Callable[[ComplexArray], Cost]) -> FramePitches:
    """The pitches under `cost_of(x)`, where x has the shape (components, samples)."""
    return estimate_framewise(job, progress, _analytic_frames, lambda frame, peaks: _pick_maxima(cost_of(frame), peaks))


def covariance(frame: ComplexArray) -> ComplexArray:
    """R (M, M), with forward-backward averaging, and scaled to a mean eigenvalue of 1."""
    snapshots = sliding_window_view(frame, SNAPSHOT, axis=-1).reshape(-1, SNAPSHOT)
    forward = snapshots.T @ snapshots.conj()
    both = forward + forward[::-1, ::-1].conj()
    return both * (SNAPSHOT / np.trace(both).real)


def quadratic_form(matrix: ComplexArray) -> FloatArray:
    """z' A z for the sinusoid z of every bin: the transform of the sums along a Hermitian A's diagonals."""
    return fft.hfft([np.trace(matrix, -lag) for lag in range(len(matrix))], BINS)


def _analytic_frames(block: FloatArray) -> ComplexArray:
    # With no negative frequencies, half the samples are enough.
    return cut(fft.ifft(fft.rfft(block)[:, :-1]), step=2)


def _pick_maxima(cost: Cost, peaks: Peaks) -> Pitches:
    """One pitch at a time, where the authors take the K highest maxima at once: those are mostly octaves of one."""
    bins = _GRID[peaks.at(_GRID * _BIN_HERTZ) >= 0, None] * _HARMONICS
    matched = np.where(bins < BINS, peaks.at(bins * _BIN_HERTZ), -1)  # the peak at each harmonic
    # A sub-octave fits all that the pitch does. So harmonics start at the first, and end at two missing in a row.
    missing = matched < 0
    matched[:, 1:][np.logical_or.accumulate(missing[:, 1:] & missing[:, :-1], axis=1)] = -1
    while (used := (matched >= 0) & (peaks.shares[matched] > 0)).any():
        candidates = np.flatnonzero(used.any(1))
        best = candidates[cost(bins[candidates] % BINS, used[candidates]).argmax()]
        pitch = bins[best, 0] * _BIN_HERTZ
        evidence = matched[best, used[best]]
        if strength := peaks.claim(pitch, evidence):
            yield pitch, strength
        elif peaks.shares[evidence].sum() < _NEGLIGIBLE:
            return
        matched[matched[:, 0] == matched[best, 0]] = -1  # each peak is tried as a fundamental only once
