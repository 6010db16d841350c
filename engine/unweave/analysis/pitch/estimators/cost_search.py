"""What NLS, MUSIC and Capon share: the highest peaks of a cost J(w) on a grid (Christensen and Jakobsson, 2009)."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.job import Job
from unweave.analysis.pitch.estimators.prominence import Peaks, is_pitch, prominent_peaks
from unweave.analysis.pitch.frames import HIGHEST, LOWEST, RATE, Found, analyse, cut
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FramePitches

BINS = 16384  # round the unit circle, which spans the analytic signal's RATE / 2 hertz
_STEP = RATE / 2 / BINS
_GRID = np.arange(round(LOWEST / _STEP), round(HIGHEST / _STEP))
_HARMONICS = np.arange(1, 11)

# J (candidates,) from the bins of their harmonics (candidates, harmonics), and which of those are columns of Z.
Cost = Callable[[IntArray, BoolArray], FloatArray]


def search(job: Job, progress: Progress, cost_of: Callable[[ComplexArray], Cost]) -> FramePitches:
    """The pitches under `cost_of(frame)`, where a frame is the analytic signal (channels, samples)."""

    def find(block: FloatArray, most: int) -> Iterator[Found]:
        # With no negative frequencies, half the samples are enough.
        analytic = scipy.fft.ifft(scipy.fft.rfft(block)[:, :-1])
        for frame, analytic_frame in zip(cut(block), cut(analytic, 2), strict=True):
            peaks = prominent_peaks(frame)
            yield _highest(cost_of(analytic_frame), peaks, most, bool(job.settings.sources)) if peaks else []

    return analyse(job, progress, find)


def covariance(frame: ComplexArray, size: int) -> ComplexArray:
    """R (size, size), averaged forwards and backwards, and scaled to a mean eigenvalue of 1."""
    snapshots = sliding_window_view(frame, size, axis=-1).reshape(-1, size)
    forwards = snapshots.T @ snapshots.conj()
    both = forwards + forwards[::-1, ::-1].conj()
    return both * (size / np.trace(both).real)


def quadratic_form(matrix: ComplexArray) -> FloatArray:
    """z' A z for the sinusoid z of every bin: the transform of the sums along a Hermitian A's diagonals."""
    return scipy.fft.hfft([np.trace(matrix, -lag) for lag in range(len(matrix))], BINS)


def _highest(cost: Cost, peaks: Peaks, most: int, count_given: bool) -> Found:
    """One pitch at a time. Each takes its harmonics out of the others' Z, or its octave would come next."""
    grid = _GRID[peaks.at(_GRID * _STEP) >= 0]
    bins = grid[:, None] * _HARMONICS
    owners = np.where(bins < BINS, peaks.at(bins * _STEP), -1)
    # A sub-octave fits all that the pitch does. So harmonics start at the first, and end at two missing in a row.
    missing = owners < 0
    owners[:, 1:][np.logical_or.accumulate(missing[:, 1:] & missing[:, :-1], axis=1)] = -1
    free = np.append(np.ones(len(peaks.hertz), bool), False)  # the last is for owner -1
    found: Found = []
    while len(found) < most and len(alive := np.flatnonzero(free[owners].any(1))):
        best = alive[np.argmax(cost(bins[alive] % BINS, free[owners[alive]]))]
        pitch, shares = float(grid[best] * _STEP), peaks.shares[owners[best][free[owners[best]]]]
        if is_pitch(shares, count_given=count_given):
            found.append((pitch, min(float(np.sqrt(shares.sum())), 1.0)))
            free[peaks.harmonics_of(pitch)] = False
        elif shares.sum() < 0.002:
            break
        owners[owners[:, 0] == owners[best, 0]] = -1
    return found
