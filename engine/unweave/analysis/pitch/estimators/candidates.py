"""A short list of pitch candidates for each frame, and how well each would explain each spectral peak."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.estimators.partials import Partials
from unweave.core.arrays import BoolArray, FloatArray, IntArray

_CANDIDATES = 20  # in a frame
_LOWEST = 38.0  # hertz, the first step of the grid of pitches
_STEPS_PER_OCTAVE = 72
_STEPS = 456  # up to 3 kHz
_HARMONICS = 30
_ODDS = 400.0  # of a fundamental against a stray peak, for a tolerance of 1 Hz


@dataclass(frozen=True, eq=False)
class Candidates:
    hertz: FloatArray  # (frames, candidates)
    odds: FloatArray  # (frames, candidates, peaks): that the peak is a harmonic, against a stray one
    claims: BoolArray  # the same shape: the peak lies on a harmonic, however high
    gaps: FloatArray  # (frames, candidates): missing harmonics, harmonic h counting 1 / h


def find_candidates(partials: Partials) -> Candidates:
    """A peak is likelier a candidate's harmonic the nearer it lies to one, and the lower that one's number."""
    peaks = partials.hertz[:, None]
    weights = partials.weights[:, None]
    hertz = _refined(_salient_pitches(partials), peaks, weights)
    numbers = np.maximum(np.round(peaks / hertz), 1)
    tolerance = 0.008 * peaks + 2  # hertz
    nearness = np.exp(-0.25 * np.minimum(((peaks - numbers * hertz) / tolerance) ** 2, 60))
    claims = nearness > 0.7
    nearness *= numbers <= _HARMONICS
    slots = np.minimum(numbers, _HARMONICS).astype(int)
    comb = _histograms(slots, nearness * weights, _HARMONICS + 2).astype(np.float32)  # the weight on each harmonic

    # Spectral smoothness (after Klapuri, 2003): a peak far above the neighbouring harmonics is more likely another
    # note's. This rules out sub-octaves, which lack every other harmonic. The fundamental is exempt.
    neighbours = ndimage.convolve1d(comb, [0.5, 0, 0.5])
    neighbours[..., 1] = comb[..., 1]
    smoothness = np.sqrt(np.minimum(1, (np.take_along_axis(neighbours, slots, 2) + 1e-3) / (weights + 1e-7)))
    odds = _ODDS * nearness**2 * smoothness / (numbers * tolerance)

    harmonics = np.arange(1, _HARMONICS + 1, dtype=np.float32)
    missing = np.exp(-200 * comb[..., 1:-1]) * (harmonics * hertz < partials.top)
    return Candidates(hertz[..., 0], odds, claims, (missing / harmonics).sum(2))


def _salient_pitches(partials: Partials) -> FloatArray:
    """Harmonic summation, (frames, candidates, 1): a peak votes for each pitch of which it may be harmonic 1 to 10."""
    numbers = np.arange(1, 11)
    steps = np.round(_STEPS_PER_OCTAVE * np.log2(partials.hertz[..., None] / numbers / _LOWEST)).astype(int)
    votes = ((steps >= 0) & (steps < _STEPS)) * partials.weights[..., None] / numbers**0.6
    salience = _histograms(steps.clip(0, _STEPS - 1).reshape(len(steps), -1), votes, _STEPS)
    salience = ndimage.gaussian_filter(salience, (0.5, 1))
    salience *= salience == ndimage.maximum_filter1d(salience, 5)
    best = np.argpartition(-salience, _CANDIDATES)[:, :_CANDIDATES, None]
    return (_LOWEST * 2 ** (best / _STEPS_PER_OCTAVE)).astype(np.float32)


def _refined(hertz: FloatArray, peaks: FloatArray, weights: FloatArray) -> FloatArray:
    """Each pitch moved to the weighted mean of those that the peaks near its first twelve harmonics imply."""
    for tolerance in (0.015, 0.008):  # of a peak's frequency
        numbers = np.maximum(np.round(peaks / hertz), 1)
        misfit = np.minimum(((peaks - numbers * hertz) / (tolerance * peaks + 1.5)) ** 2, 60)
        trust = weights * np.exp(-0.5 * misfit) * (numbers <= 12) * np.sqrt(numbers)
        hertz = hertz + (trust * (peaks / numbers - hertz)).sum(2, keepdims=True) / (trust.sum(2, keepdims=True) + 1e-6)
    return hertz


def _histograms(slots: IntArray, weights: FloatArray, size: int) -> FloatArray:
    """`np.bincount` along the last axis of `slots`: (..., size)."""
    rows = np.arange(slots[..., 0].size).reshape(*slots.shape[:-1], 1)
    return np.bincount((rows * size + slots).ravel(), weights.ravel(), rows.size * size).reshape(*rows.shape[:-1], size)
