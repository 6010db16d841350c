"""Where sound comes from at each step of time, along one axis: a pan angle, or a delay between two microphones."""

from dataclasses import dataclass

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import power_of

_MOST = 6  # sightings a step
_FINE_DEGREES = 0.25
ANGLES = np.arange(-45, 135, _FINE_DEGREES)
_LOBES = 3


@dataclass(frozen=True, eq=False)
class Observations:
    """The peaks of each step's evidence. Both arrays are (steps, peaks)."""

    places: FloatArray
    votes: FloatArray

    @staticmethod
    def joined(parts: "list[Observations]") -> "Observations":
        return Observations(np.concatenate([p.places for p in parts]), np.concatenate([p.votes for p in parts]))


def pan_evidence(spectra: ComplexArray, weights: FloatArray, half_sure: float, blur: float) -> FloatArray:
    """Votes (columns, `ANGLES`) of the regions of (2, columns, bins) that one source fills, as in DEMIX.

    A region of confidence `half_sure` has about half a vote, which is `blur` degrees wide.
    """
    cross = spectra[0] * spectra[1].conj()
    products = np.array([*power_of(spectra), cross.real], float)
    left, right, shared = products[..., :-2] + products[..., 1:-1] + products[..., 2:]
    power, spread = left + right + 1e-20, np.hypot(left - right, 2 * shared)
    doubt = (power - spread) / (power + spread)
    audible = power / (power + 1e-3 * power.mean() + 1e-9)
    weights = weights[..., 1:-1] * audible / (1 + half_sure * doubt) ** 1.5
    cells = np.round((np.degrees(np.arctan2(2 * shared, left - right)) / 2 - ANGLES[0]) / _FINE_DEGREES).astype(int)
    cells = cells % len(ANGLES) + len(ANGLES) * np.arange(len(cells))[:, None]
    votes = np.bincount(cells.ravel(), weights.ravel(), len(cells) * len(ANGLES)).reshape(-1, len(ANGLES))
    return scipy.ndimage.gaussian_filter1d(votes, blur / _FINE_DEGREES, mode="wrap")


def onset_weights(spectra: ComplexArray) -> FloatArray:
    """How far each point of (channels, columns, bins) rises over its past: there the direct sound leads its echoes."""
    power = power_of(spectra).sum(0) + np.float32(1e-20)
    past = np.pad(scipy.ndimage.uniform_filter1d(power, 3), [(3, 0), (0, 0)], "edge")
    floor = np.maximum(np.maximum(past[:-3], past[1:-2]), 5 * np.quantile(power, 0.1, axis=0))
    return np.maximum(1 - floor / power, 0).astype(np.float32) ** 2


def delay_evidence(spectra: ComplexArray, hertz: FloatArray, delays: FloatArray, columns: int) -> FloatArray:
    """The phase transform (Knapp and Carter, 1976) of the onsets in (2, columns, bins), for each run of `columns`."""
    cross = spectra[1] * spectra[0].conj()
    cross *= onset_weights(spectra) / (abs(cross) + np.float32(1e-20))
    turns = (2 * np.pi * hertz[:, None] * delays).astype(np.float32)
    cross, cosines, sines = cross.reshape(-1, columns, len(hertz)), np.cos(turns), np.sin(turns)
    evidence = np.zeros((len(cross), len(delays)), np.float32)
    # A peak's side lobes would pass for sources. So peaks are taken one by one, each with the points that agree.
    for _ in range(_LOBES):
        summed = cross.sum(1)
        curve = summed.real @ cosines - summed.imag @ sines
        best = curve.argmax(1)
        lobe = np.exp(-0.5 * np.minimum((2.5 * hertz[-1] * (delays - delays[best, None])) ** 2, 60))
        evidence = np.maximum(evidence, lobe * curve)
        agreement = cross.real * cosines.T[best, None] - cross.imag * sines.T[best, None]
        cross = cross * (agreement < 0.8 * abs(cross)) * (agreement > -0.8 * abs(cross))
    return evidence


def peaks_of(evidence: FloatArray, grid: FloatArray) -> Observations:
    before, at, after = evidence[:, :-2], evidence[:, 1:-1], evidence[:, 2:]
    heights = np.where((at > before) & (at >= after), at.clip(0), 0)
    best = np.argsort(-heights, axis=1)[:, :_MOST]
    before, at, after, heights = (np.take_along_axis(each, best, 1) for each in (before, at, after, heights))
    offsets = ((before - after) / np.minimum(2 * (before - 2 * at + after), -1e-20)).clip(-1, 1)
    return Observations(grid[best + 1] + offsets * (grid[1] - grid[0]), heights)
