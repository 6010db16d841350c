"""Fitting one source's delay and gain to the cues of a pair of channels."""

from typing import NamedTuple

import numpy as np

from unweave.analysis.directions.delays.cues import LONGEST_DELAY, Cues, correlation
from unweave.core.arrays import ComplexArray, FloatArray

_WIDTH = 0.06  # on the cues' sphere, as 1 - cosine: 20 degrees of phase or 10 of panning
_STEPS = 4
_SHORT_DELAY = 1e-3  # seconds; up to here the phase hardly turns within a bin


class Path(NamedTuple):
    """How the second channel hears a source, against the first."""

    delay: float  # seconds
    angle: float  # the arc tangent of the gain, before `Cues.scale`; negative if the polarity is inverted


def closeness(cues: Cues, path: Path) -> FloatArray:
    """How well each point agrees with `path`, from 0 to 1. Comparing on the circle makes wrap-around harmless."""
    cosine = cues.balance * float(np.cos(2 * path.angle)) + aligned_cross(cues, path).real * float(
        np.sin(2 * path.angle)
    )
    return _WIDTH / (_WIDTH + 1 - cosine)


def fit_path(cues: Cues, weights: FloatArray, longest: float = LONGEST_DELAY) -> Path:
    """The peak of the weighted phase transform (Knapp and Carter, 1976), moved to the nearest mode of the cues."""
    delays, curve = correlation((weights * cues.cross).sum((0, 1)), cues.hertz, longest)
    sign = -1 if -curve.min() > 1.3 * curve.max() else 1
    path = Path(float(delays[np.argmax(sign * curve)]), 0)
    aligned = sign * aligned_cross(cues, path).real
    # Points that are in phase vote for the gain, as do those that have no phase because one channel is silent.
    votes = weights * _WIDTH / (_WIDTH + abs(cues.cross) - aligned)
    angles = np.arccos(cues.balance.clip(-1, 1)) / 2
    tally = np.bincount((angles * (60 / np.pi) + 0.5).astype(int).ravel(), votes.ravel(), 31)
    angle = np.convolve(tally, [1, 2, 1], "same").argmax() * np.pi / 60
    return refine_path(cues, weights, Path(path.delay, sign * float(angle)))


def refine_path(cues: Cues, weights: FloatArray, path: Path) -> Path:
    """Mean shift: the points near `path` give its gain, and the slope of their phase corrects its delay."""
    speed = 2 * np.pi * cues.hertz
    for _ in range(_STEPS):
        near = weights * closeness(cues, path) ** 2
        aligned = (near * aligned_cross(cues, path)).sum((0, 1))
        curvature = aligned.real @ speed**2
        shift = -(aligned.imag @ speed) / curvature if abs(curvature) > 1e-12 else 0
        angle = np.arctan2(aligned.real.sum(), (near * cues.balance).sum()) / 2
        path = Path(path.delay + float(np.clip(1.5 * shift, -1 / speed[-1], 1 / speed[-1])), float(angle))
    return path


def aligned_cross(cues: Cues, path: Path) -> ComplexArray:
    """`cues.cross` with the delay of `path` taken out."""
    aligned = cues.cross * np.exp(2j * np.pi * cues.hertz * path.delay).astype(np.complex64)
    if abs(path.delay) > _SHORT_DELAY:
        turns = cues.offsets * float(2 * np.pi * path.delay)
        aligned *= np.cos(turns) + 1j * np.sin(turns)
    return aligned
