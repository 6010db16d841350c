"""Frequency tracking: the phase w(n) at which the signature best matches each frame."""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.methods.periodic.knots import Knots

_SHIFTS = 33  # tried in each frame; odd, so that one of them is no shift at all
_MOST_CHANGE = 5.0  # percent, from the frequency that a frame had before
_STIFFNESS = 0.15  # the cost of a change of 1 % from the previous frame
_PULL = 0.005  # and of being 1 % from the note's mean


def steadiest_signature(sums: ComplexArray) -> ComplexArray:
    """A first signature, from the run of frames in which an unwarped note explains the most energy.

    The whole note will not do: until the frequency is tracked, its periods may cancel one another.
    """
    running = np.cumsum(np.insert(sums, 0, 0, axis=0), axis=0)
    best, signature = -1.0, sums[0]
    for length in np.unique(np.geomspace(min(3, len(sums)), len(sums), 8).round().astype(int)):
        runs = running[length:] - running[:-length]
        explained = (abs(runs) ** 2).sum(1) / length
        if explained.max() > best:
            best, signature = explained.max(), runs[explained.argmax()] / length
    return signature


def track_phase(
    phase: FloatArray, evidence: ComplexArray, knots: Knots, reach: float, progress: Progress
) -> FloatArray:
    """`phase`, moved by at most `reach` cycles at each knot. A reach of 0.5 is the whole circle, and has no bound.

    Moving knot j by d gains Re sum_k evidence[j, k] exp(-2 pi i k d). The difference between the moves of two knots
    changes the frequency of the frame between them; it is limited, and pays for leaving the previous frame's.
    """
    shifts = 2 * reach * (np.arange(_SHIFTS) - _SHIFTS // 2) / _SHIFTS
    gains = (evidence @ np.exp(-2j * np.pi * np.outer(np.arange(1, evidence.shape[1] + 1), shifts))).real
    steps = (shifts[:, None] - shifts + 0.5) % 1 - 0.5
    cycles = knots.piece_sums(np.gradient(phase))
    path = _best_path(gains, 100 * steps / cycles.mean(), 100 * (cycles / cycles.mean() - 1), progress)
    return phase + knots.interpolate(np.unwrap(shifts[path], period=1))


def _best_path(gains: FloatArray, changes: FloatArray, pitches: FloatArray, progress: Progress) -> IntArray:
    """Viterbi's path through gains (knots, shifts); changes (to, from) and pitches (frames,) are in percent.

    Each surviving path remembers its last pitch, which spares a state for every pair of shifts.
    """
    barred = np.where(abs(changes) > _MOST_CHANGE, np.inf, 0)
    total, came_from, rows = gains[0], np.zeros(gains.shape, np.intp), np.arange(_SHIFTS)
    previous = pitches[0] + changes
    for knot, pitch in enumerate(pitches, 1):
        progress.check()
        moved = pitch + changes
        options = total - barred - _STIFFNESS * (moved - previous) ** 2 - _PULL * moved**2
        best = came_from[knot] = options.argmax(1)
        total, previous = options[rows, best] + gains[knot], moved[rows, best]
    path = np.full(len(gains), total.argmax())
    for knot in range(len(gains) - 1, 0, -1):
        path[knot - 1] = came_from[knot, path[knot]]
    return path
