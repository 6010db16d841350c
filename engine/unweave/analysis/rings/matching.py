"""The same mode in several strikes, and the table of them all."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.rings.fit import half_widths
from unweave.analysis.rings.measuring import Ring
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.values.directions import pair_up
from unweave.core.values.strikes import SIXTY_DECIBELS, Mode, Strike

_SAME_SHARE = 1e-3  # of its frequency, by which a mode may move between strikes as the object warms or is held
_TWIN_SHARE = 0.02  # of their frequency, a third of a semitone: modes that are closer are heard as one that beats
_FASTEST_BEAT = 20.0  # hertz; faster is roughness
_SLOWEST_BEAT = 0.1  # of the bandwidth; with less, the sound is over before it has beaten once
_TWIN_DECAYS = 3.0  # the greatest ratio of twins' decay times


def mode_numbers(rings: list[Ring]) -> list[IntArray]:
    """For each ring's exponents a number, by rising frequency, that is the same for the same mode; -1 for no mode."""
    known = np.zeros(0, complex)
    reaches = np.zeros(0)
    numbers = []
    for ring in rings:
        own = np.flatnonzero(ring.is_mode)
        exponents = ring.exponents[own]
        reach = half_widths(exponents, ring.end - ring.onset) + _SAME_SHARE * exponents.imag
        apart = abs(exponents.imag[:, None] - known.imag) / np.minimum(reach[:, None], reaches)
        costs = apart**2 + np.log(exponents.real[:, None] / known.real) ** 2 / 2
        found = np.full(len(own), -1)
        for mode, number in pair_up(costs.clip(max=1)) if costs.size else ():
            found[mode] = number if costs[mode, number] < 1 else -1
        is_new = found < 0
        found[is_new] = len(known) + np.arange(is_new.sum())
        known = np.r_[known, exponents[is_new]]
        reaches = np.r_[reaches, reach[is_new]]
        numbers.append(np.full(len(ring.exponents), -1))
        numbers[-1][own] = found
    ranks = np.r_[np.argsort(np.argsort(known.imag)), -1]
    return [ranks[each] for each in numbers]


def as_strikes(job: Job, rings: list[Ring]) -> tuple[Strike, ...]:
    numbers = [each[ring.is_struck] for each, ring in zip(mode_numbers(rings), rings, strict=True)]
    listed = np.unique(np.concatenate(numbers))
    return tuple(_strike(job, ring, np.searchsorted(listed, own)) for ring, own in zip(rings, numbers, strict=True))


def _strike(job: Job, ring: Ring, numbers: IntArray) -> Strike:
    rate = job.recording.rate
    exponents = ring.exponents[ring.is_struck] * rate
    errors = ring.errors[ring.is_struck] * rate
    amplitudes = ring.amplitudes[ring.is_struck] * job.recording.level
    hertz = exponents.imag / (2 * np.pi)
    t60 = -SIXTY_DECIBELS / exponents.real
    beats = _beats(hertz, t60)
    modes = tuple(
        Mode(
            number=int(numbers[k]),
            hertz=float(hertz[k]),
            t60=float(t60[k]),
            hertz_error=float(errors[k] / (2 * np.pi)),
            t60_error=float(t60[k] * errors[k] / -exponents[k].real),
            amplitudes=tuple(amplitudes[k].tolist()),
            ratio=float(hertz[k] / hertz.min()),
            beat=beats.get(k),
        )
        for k in np.argsort(hertz).tolist()
    )
    return Strike(onset=ring.onset / rate, end=ring.end / rate, modes=modes, explained=ring.explained)


def _beats(hertz: FloatArray, t60: FloatArray) -> dict[int, float]:
    """By index. Twins are each other's nearest, and last about as long."""
    apart = abs(hertz[:, None] - hertz)
    apart[np.eye(len(hertz), dtype=bool) | (abs(np.log(t60[:, None] / t60)) > np.log(_TWIN_DECAYS))] = np.inf
    apart[apart < _SLOWEST_BEAT * SIXTY_DECIBELS / (np.pi * np.maximum(t60[:, None], t60))] = np.inf
    nearest = apart.argmin(1)
    limits = np.minimum(_TWIN_SHARE * hertz, _FASTEST_BEAT)
    return {k: float(apart[k, j]) for k, j in enumerate(nearest) if nearest[j] == k and apart[k, j] < limits[min(k, j)]}
