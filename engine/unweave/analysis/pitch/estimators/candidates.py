"""A short list of pitches for each frame, and how well each would explain each peak."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from unweave.analysis.pitch.estimators.partials import Partials
from unweave.core.arrays import BoolArray, FloatArray

_MOST = 20
_LOWEST, _STEPS_PER_OCTAVE, _STEPS = 38.0, 72, 456  # up to 3 kHz
_HARMONICS = 30
_ODDS = 400.0  # of a fundamental against a stray peak, for a tolerance of 1 Hz


@dataclass(frozen=True, eq=False)
class Candidates:
    hertz: FloatArray  # (frames, candidates)
    odds: FloatArray  # (frames, candidates, peaks): that the peak is a harmonic, against a stray one
    claims: BoolArray  # the same shape: the peak lies on a harmonic, however high
    gaps: FloatArray  # (frames, candidates): missing harmonics, harmonic h counting 1 / h


def find_candidates(partials: Partials) -> Candidates:
    hertz = _refined(_salient_pitches(partials), partials)
    peaks, weights = partials.hertz[:, None], partials.weights[:, None]
    numbers, tolerance = np.maximum(np.round(peaks / hertz), 1), 0.008 * peaks + 2
    nearness = np.exp(-0.25 * np.minimum(((peaks - numbers * hertz) / tolerance) ** 2, 60))
    claims = nearness > 0.7
    nearness *= numbers <= _HARMONICS
    slots = np.arange(hertz.size).reshape(hertz.shape) * (_HARMONICS + 2) + np.minimum(numbers, _HARMONICS).astype(int)
    comb = np.bincount(slots.ravel(), (nearness * weights).ravel(), hertz.size * (_HARMONICS + 2)).astype(np.float32)
    comb = comb.reshape(*hertz.shape[:2], -1)

    # A peak far above its neighbours in the comb is more likely another note's. This is what sinks sub-octaves.
    neighbours = ndimage.convolve1d(comb, [0.5, 0, 0.5])
    neighbours[..., 1] = comb[..., 1]
    smoothness = np.sqrt(np.minimum(1, (neighbours.ravel()[slots] + 1e-3) / (weights + 1e-7)))
    odds = _ODDS * nearness**2 * smoothness / (numbers * tolerance)

    each = np.arange(1, _HARMONICS + 1, dtype=np.float32)
    gaps = (np.exp(-200 * comb[..., 1:-1]) * (each * hertz < partials.top) / each).sum(2)
    return Candidates(hertz[..., 0], odds, claims, gaps)


def _salient_pitches(partials: Partials) -> FloatArray:
    """(frames, candidates, 1). Each peak votes for the pitches that it could be one of the first harmonics of."""
    numbers, frames = np.arange(1, 11), len(partials.hertz)
    steps = np.round(_STEPS_PER_OCTAVE * np.log2(partials.hertz[..., None] / numbers / _LOWEST)).astype(int)
    votes = ((steps >= 0) & (steps < _STEPS)) * partials.weights[..., None] / numbers**0.6
    slots = steps.clip(0, _STEPS - 1) + _STEPS * np.arange(frames)[:, None, None]
    salience = np.bincount(slots.ravel(), votes.ravel(), frames * _STEPS).reshape(frames, _STEPS)
    salience = ndimage.gaussian_filter(salience, (0.5, 1))
    salience *= salience == ndimage.maximum_filter1d(salience, 5)
    best = np.argpartition(-salience, _MOST)[:, :_MOST, None]
    return (_LOWEST * 2 ** (best / _STEPS_PER_OCTAVE)).astype(np.float32)


def _refined(hertz: FloatArray, partials: Partials) -> FloatArray:
    peaks = partials.hertz[:, None]
    for tolerance in (0.015, 0.008):
        numbers = np.maximum(np.round(peaks / hertz), 1)
        misfit = np.minimum(((peaks - numbers * hertz) / (tolerance * peaks + 1.5)) ** 2, 60)
        trust = partials.weights[:, None] * np.exp(-0.5 * misfit) * (numbers <= 12) * np.sqrt(numbers)
        hertz = hertz + (trust * (peaks / numbers - hertz)).sum(2, keepdims=True) / (trust.sum(2, keepdims=True) + 1e-6)
    return hertz
