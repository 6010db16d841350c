"""Which modes belong to one object: those that the same strikes set off, and that come from one direction."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import ellipse_axes
from unweave.analysis.rings.matching import mode_numbers
from unweave.analysis.rings.measuring import Ring, find_rings
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.dsp.clustering import kmeans

_SHARED = 0.5  # of the weaker strike's weight: two that share so many modes are of one object
_SAME_DEGREES = 3.0  # between the modes of a panned object; at microphones, each mode has a direction of its own
_LEAST_MODES = 3  # in one direction, for it to be no chance: twins alone are not enough
_COVERED = 0.8  # of the weight, that such directions must hold


@dataclass(frozen=True, eq=False)
class Objects:
    rings: list[Ring]
    owners: list[IntArray]  # for each ring's exponents, the object, or -1
    directions: FloatArray  # (objects, channels)


def find_objects(job: Job, progress: Progress) -> Objects | None:
    """Numbered as they are first struck, and then from left to right; None if nothing is struck."""
    if not (rings := find_rings(replace(job, settings=Settings()), progress)):
        return None
    numbers = mode_numbers(rings)
    weights = np.zeros((1 + max(own.max() for own in numbers), len(rings)))  # (modes, strikes)
    shapes = np.zeros((len(weights), job.recording.channels), complex)
    for strike, (ring, own) in enumerate(zip(rings, numbers, strict=True)):
        is_first = ring.is_mode & ~shapes[own].any(1)
        shapes[own[is_first]] = ring.amplitudes[is_first] / np.linalg.norm(ring.amplitudes[is_first], axis=1)[:, None]
        energies = (abs(ring.amplitudes[ring.is_mode]) ** 2).sum(1) / -ring.exponents.real[ring.is_mode]
        # The root keeps one loud mode from deciding alone. What only rings on says little of its strike.
        weights[own[ring.is_mode], strike] = energies**0.25 * np.where(ring.is_struck[ring.is_mode], 1, 1e-6)
    labels = _labels(weights, shapes, job.settings.sources)
    members = np.eye(labels.max() + 1)[labels].T
    strongest = (members * weights.max(1)).argmax(1)
    directions = ellipse_axes(shapes[strongest])[0]
    struck = members @ weights
    order = np.lexsort((-abs(directions[:, 0]), (struck >= 0.1 * struck.max(1, keepdims=True)).argmax(1)))
    renumbered = np.r_[np.argsort(order)[labels], -1]
    return Objects(rings, [renumbered[own] for own in numbers], directions[order])


def _labels(weights: FloatArray, shapes: ComplexArray, wanted: int | None) -> IntArray:
    """For each mode. A given count that differs from ours is made by k-means on both cues."""
    shared = np.minimum(weights[:, :, None], weights[:, None]).sum(0)
    sounding = (1e-3 * weights.max() < weights.T) @ weights  # of each strike's weight, what another sets off too
    is_linked = np.maximum(sounding, shared) / weights.sum(0) > _SHARED
    count, groups = scipy.sparse.csgraph.connected_components(is_linked, directed=False)
    by_onset = (weights @ np.eye(count)[groups]).argmax(1)
    by_direction = np.zeros(len(weights), int)
    for group in np.unique(by_onset):
        own = by_onset == group
        by_direction[own] = _direction_labels(shapes[own], weights[own].max(1))
    labels = np.unique(by_onset * len(weights) + by_direction, return_inverse=True)[1]
    if wanted in (None, labels.max() + 1):
        return labels
    outer = (shapes[:, :, None] * shapes[:, None].conj()).reshape(len(shapes), -1)
    cues = np.c_[np.eye(count)[by_onset], outer.real, outer.imag]
    return np.unique(kmeans(cues, wanted or 1, weights=weights.max(1))[1], return_inverse=True)[1]


def _direction_labels(shapes: ComplexArray, weights: FloatArray) -> IntArray:
    """All 0, unless the modes lie in a few tight groups."""
    is_near = abs(shapes @ shapes.conj().T) > np.cos(np.radians(_SAME_DEGREES))
    centres = []
    left = np.ones(len(shapes), bool)
    while (is_near[left] @ left.astype(int)).max(initial=0) >= _LEAST_MODES:
        centres.append(int((is_near @ (left * weights) * left * (is_near @ left.astype(int) >= _LEAST_MODES)).argmax()))
        left &= ~is_near[is_near[centres[-1]]].any(0)
    if len(centres) < 2 or weights[~left].sum() < _COVERED * weights.sum():
        return np.zeros(len(shapes), int)
    return abs(shapes @ shapes[centres].conj().T).argmax(1)
