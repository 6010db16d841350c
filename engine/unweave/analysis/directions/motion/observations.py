"""Direction observations: where sound comes from at each step of time, as a pan angle or as a delay."""

from typing import NamedTuple

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.gcc_phat import advance_phasors, phase_transform
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.stft import power_of

_CELL_DEGREES = 0.25
ANGLES = np.arange(-45, 135, _CELL_DEGREES)
_MOST_PEAKS = 6  # observations in a step
_DELAY_PEAKS = 3  # that are taken from the GCC-PHAT of a step
_EXPLAINED_COSINE = 0.8  # a point whose phase is this near to a peak's, or to its opposite, belongs to that peak


class Observations(NamedTuple):
    """The peaks of each step's evidence, the highest first. Both arrays are (steps, peaks)."""

    positions: FloatArray
    votes: FloatArray


def strongest_peaks(evidence: FloatArray, grid: FloatArray) -> Observations:
    """Of `evidence` (steps, grid), placed between the cells by parabolic interpolation."""
    before, at, after = evidence[:, :-2], evidence[:, 1:-1], evidence[:, 2:]
    heights = np.where((at > before) & (at >= after), at.clip(0), 0)
    cells = np.argsort(-heights, axis=1)[:, :_MOST_PEAKS]
    best = np.arange(len(cells))[:, None], cells
    offsets = parabolic_offset(before[best], at[best], after[best])
    return Observations(grid[cells + 1] + offsets * (grid[1] - grid[0]), heights[best])


def pan_evidence(spectra: ComplexArray, weights: FloatArray, confidence: float, blur: float) -> FloatArray:
    """A histogram (frames, `ANGLES`) of the principal directions of regions of three bins in (2, frames, bins).

    As in DEMIX (Arberet, Gribonval and Bimbot, 2006), a region's confidence is the ratio of its two eigenvalues. One
    of the given `confidence` has about a third of a vote. A vote is `blur` degrees wide.
    """
    products = np.array([*power_of(spectra), (spectra[0] * spectra[1].conj()).real], float)
    left, right, cross = products[..., :-2] + products[..., 1:-1] + products[..., 2:]
    power = left + right + 1e-20
    eigenvalue_gap = np.sqrt((left - right) ** 2 + 4 * cross**2)
    inverse_confidence = (power - eigenvalue_gap) / (power + eigenvalue_gap)
    audible = power / (power + 1e-3 * power.mean() + 1e-9)
    doubt = 1 + confidence * inverse_confidence
    weights = weights[..., 1:-1] * audible / (doubt * np.sqrt(doubt))
    degrees = np.degrees(np.arctan2(2 * cross, left - right, dtype=np.float32)) / 2
    cells = np.round((degrees - ANGLES[0]) / _CELL_DEGREES).astype(int)
    cells = cells % len(ANGLES) + len(ANGLES) * np.arange(len(cells))[:, None]
    votes = np.bincount(cells.ravel(), weights.ravel(), len(cells) * len(ANGLES)).reshape(-1, len(ANGLES))
    return scipy.ndimage.gaussian_filter1d(votes, blur / _CELL_DEGREES, mode="wrap")


def delay_evidence(spectra: ComplexArray, hertz: FloatArray, delays: FloatArray, frames_per_step: int) -> FloatArray:
    """The main lobes (steps, delays) of the GCC-PHAT of the onsets in (2, frames, bins).

    Side lobes would pass for sources. So peaks are taken one by one, each with the points that it explains.
    """
    cross = phase_transform(spectra[1] * spectra[0].conj()) * onset_weights(spectra)
    cross = cross.reshape(-1, frames_per_step, len(hertz))
    phasors = advance_phasors(hertz[:, None], delays)
    evidence = np.zeros((len(cross), len(delays)))
    for _ in range(_DELAY_PEAKS):
        correlation = (cross.sum(1) @ phasors).real
        best = correlation.argmax(1)
        lobe = np.exp(-0.5 * np.minimum((2.5 * hertz[-1] * (delays - delays[best, None])) ** 2, 60))
        evidence = np.maximum(evidence, lobe * correlation)
        in_phase = (cross * phasors.T[best, None]).real
        cross *= abs(in_phase) < _EXPLAINED_COSINE * abs(cross)
    return evidence


def onset_weights(spectra: ComplexArray) -> FloatArray:
    """How far each point of (channels, frames, bins) rises over its past: there the direct sound leads its echoes."""
    power = power_of(spectra).sum(0) + 1e-20
    past = np.pad(scipy.ndimage.uniform_filter1d(power, 3), [(3, 0), (0, 0)], "edge")
    floor = np.maximum(np.maximum(past[:-3], past[1:-2]), 5 * np.quantile(power, 0.1, axis=0))
    return np.maximum(1 - floor / power, 0).astype(np.float32) ** 2
