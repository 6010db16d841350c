"""Fitting one source's delay and gain to the cues of a pair of channels."""

from math import cos, sin
from typing import NamedTuple

import numpy as np

from unweave.analysis.directions.delays.cues import LONGEST_DELAY, Cues
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.gcc_phat import advance_phasors

_KERNEL_WIDTH = 0.06  # on the cues' sphere, as 1 - cosine: 20 degrees of phase or 10 of panning
_INVERTED_RATIO = 1.3  # a trough this much deeper than the highest peak means inverted polarity
_MEAN_SHIFT_ITERATIONS = 4
_SHORT_DELAY = 1e-3  # seconds; up to here the phase hardly turns within a bin


class DirectPath(NamedTuple):
    """How the second channel hears a source, against the first."""

    delay: float  # seconds
    angle: float = np.pi / 4  # the arc tangent of the gain, before `Cues.scale`; negative if the polarity is inverted


def aligned_cross(cues: Cues, delay: float) -> ComplexArray:
    """`cues.cross` with `delay` taken out."""
    aligned = cues.cross * np.exp(2j * np.pi * cues.hertz * delay).astype(np.complex64)
    if abs(delay) > _SHORT_DELAY:
        aligned *= advance_phasors(cues.offsets, delay)
    return aligned


def phase_agreement(cues: Cues, path: DirectPath) -> FloatArray:
    """How well each point agrees with `path` in phase and level, from 0 to 1. Phase wrapping does it no harm."""
    cosine = cues.balance * cos(2 * path.angle) + aligned_cross(cues, path.delay).real * sin(2 * path.angle)
    return _KERNEL_WIDTH / (_KERNEL_WIDTH + 1 - cosine)


def fit_path(cues: Cues, longest: float = LONGEST_DELAY) -> DirectPath:
    """The delay at the peak of GCC-PHAT and the gain at the peak of a histogram, both refined."""
    delays, correlation = cues.gcc_phat(longest)
    sign = -1 if -correlation.min() > _INVERTED_RATIO * correlation.max() else 1
    delay = float(delays[np.argmax(sign * correlation)])
    # Points that are in phase vote for the gain, as do those that have no phase because one channel is silent.
    votes = cues.weights * _KERNEL_WIDTH / (_KERNEL_WIDTH + abs(cues.cross) - sign * aligned_cross(cues, delay).real)
    angles = np.arccos(cues.balance.clip(-1, 1)) / 2
    histogram = np.bincount((angles * (60 / np.pi) + 0.5).astype(int).ravel(), votes.ravel(), 31)  # 3 degrees a cell
    angle = np.convolve(histogram, [1, 2, 1], "same").argmax() * np.pi / 60
    return refine_path(cues, DirectPath(delay, sign * float(angle)))


def refine_path(cues: Cues, path: DirectPath) -> DirectPath:
    """Mean shift: the points near `path` give its gain, and a Newton step on their phases corrects its delay."""
    omega = 2 * np.pi * cues.hertz
    longest_step = 1 / omega[-1]  # a radian in the highest bin
    for _ in range(_MEAN_SHIFT_ITERATIONS):
        near = cues.weights * phase_agreement(cues, path) ** 2
        aligned = (near * aligned_cross(cues, path.delay)).sum((0, 1))
        curvature = aligned.real @ omega**2
        step = -(aligned.imag @ omega) / curvature if abs(curvature) > 1e-12 else 0
        angle = np.arctan2(aligned.real.sum(), (near * cues.balance).sum()) / 2
        path = DirectPath(path.delay + float(np.clip(1.5 * step, -longest_step, longest_step)), float(angle))
    return path
