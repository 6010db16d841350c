"""Shapes in time and frequency: outlines, and combs of harmonics."""

from collections.abc import Sequence

import numpy as np

from unweave.core.arrays import BoolArray, FloatArray

Trace = tuple[tuple[float, float], ...]  # points as (seconds, hertz)


def within_shapes(
    outlines: Sequence[Trace], combs: Sequence[Trace], seconds: FloatArray, hertz: FloatArray
) -> BoolArray:
    """Which points lie in any outline or on any comb. `seconds` and `hertz` broadcast against each other.

    An outline closes by itself. A comb is the path of a fundamental, and holds all its harmonics.
    """
    within = np.zeros(np.broadcast(seconds, hertz).shape, bool)
    for outline in outlines:
        within |= inside(np.array(outline), seconds, hertz)
    for comb in combs:
        times, pitches = np.array(sorted(comb)).T
        within |= on_comb(np.interp(seconds, times, pitches), hertz) & (times[0] <= seconds) & (seconds <= times[-1])
    return within


def inside(corners: FloatArray, x: FloatArray, y: FloatArray) -> BoolArray:
    """By the number of edges below each point. The work is done for each distinct x, so a grid is cheap."""
    places, index = np.unique(x, return_inverse=True)
    x0, y0 = corners.T
    x1, y1 = np.roll(corners, -1, axis=0).T
    firsts, lasts = np.searchsorted(places, np.minimum(x0, x1)), np.searchsorted(places, np.maximum(x0, x1))
    crossings, counts = list[FloatArray](), np.zeros(len(places), int)  # the k-th array holds each place's k-th edge
    for edge in np.flatnonzero(lasts > firsts):
        under = np.arange(firsts[edge], lasts[edge])
        heights = y0[edge] + (places[under] - x0[edge]) * (y1[edge] - y0[edge]) / (x1[edge] - x0[edge])
        for rank in np.unique(counts[under]):
            if rank == len(crossings):
                crossings.append(np.full(len(places), np.inf))
            crossings[rank][under[counts[under] == rank]] = heights[counts[under] == rank]
        counts[under] += 1
    odd = np.zeros(np.broadcast(x, y).shape, bool)
    for heights in crossings:
        odd ^= heights[index.reshape(np.shape(x))] <= y
    return odd


def on_comb(pitch: FloatArray | float, hertz: FloatArray) -> BoolArray:
    """Teeth widen upwards, as a small error of pitch does, but never close the gaps between them."""
    harmonics = pitch * np.maximum(np.round(hertz / pitch), 1)
    return abs(hertz - harmonics) < np.minimum(12 + 0.015 * harmonics, pitch / 3)
