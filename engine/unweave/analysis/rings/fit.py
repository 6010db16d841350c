"""The least-squares fit of damped sinusoids to a ring, by variable projection (Golub and Pereyra, 1973).

A mode is the real part of a exp(s t), with t in samples. Its conjugate is a column of its own, so all is complex and
linear. The Gram matrices have closed forms, so a step costs one pass over the ring, however close the modes lie.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.damped import damped_moments, damped_sum
from unweave.core.progress import Progress

MOST_DAMPING = 0.1  # nepers a sample
_MOST_GROWTH = 1.0  # nepers over the whole ring
_RIDGE = 1e-11  # of a column's energy: keeps poles that meet from making the equations singular
_SETTLED = 0.01  # of a pole's half width: after such a step, the next is a hundred times smaller
_LONGEST_STEP = 0.6  # of a pole's half width; beyond that the linearisation says little


@dataclass(frozen=True, eq=False)
class Fit:
    """The best amplitudes for given exponents. Noise is its variance for each mode, (modes,), as if it were white."""

    ring: FloatArray  # (samples, channels)
    exponents: ComplexArray  # (modes,), with imaginary parts from 0 to pi

    @property
    def amplitudes(self) -> ComplexArray:
        """(modes, channels)."""
        return 2 * self._weights[: len(self.exponents)]

    @property
    def widths(self) -> FloatArray:
        return half_widths(self.exponents, len(self.ring))

    @cached_property
    def explained(self) -> float:
        """The energy of the model."""
        return float(np.vdot(self._projections[0], self._weights).real)

    @cached_property
    def energies(self) -> FloatArray:
        """Of each mode alone."""
        return (abs(self.amplitudes) ** 2).sum(1) * self._grams[0].diagonal()[: len(self.exponents)].real / 2

    @cached_property
    def residual(self) -> FloatArray:
        return self.ring - damped_sum(self.exponents, self.amplitudes, len(self.ring))

    @cached_property
    def gains(self) -> tuple[FloatArray, FloatArray]:
        """The energy that is lost without each mode: if the others keep their poles, and if they may move (Wald)."""
        count = len(self.exponents)
        shifts = self._inverse @ self._grams[1]
        fixed = self._inverse.diagonal().real[:count, None]
        coupling = shifts[:count, None] * self._weights.T
        free = fixed + (np.tensordot(coupling, self._covariance, 1) * coupling.conj()).sum(2).real
        squares = 2 * abs(self._weights[:count]) ** 2
        return (squares / abs(fixed)).sum(1), (squares / abs(free)).sum(1)

    def errors(self, noise: FloatArray) -> FloatArray:
        """The standard error of each exponent's real part, which is also that of its imaginary part."""
        return np.sqrt(noise * abs(self._covariance.diagonal()[: len(self.exponents)]) / 2)

    def refined(self, noise: FloatArray, iterations: int, progress: Progress) -> "Fit":
        """By Gauss-Newton steps, with Kaufman's (1975) Jacobian, until they are small beside the standard errors."""
        fit = self
        for _ in range(iterations if len(self.exponents) else 0):
            progress.check()
            slopes = fit._projections[1] - fit._grams[1].conj().T @ fit._weights
            step = (fit._covariance @ (fit._weights.conj() * slopes).sum(1))[: len(noise)]
            if (abs(step) < 0.05 * fit.errors(noise)).all():
                break
            step /= np.maximum(abs(step) / (_LONGEST_STEP * fit.widths), 1)
            tried = (Fit(self.ring, _bounded(fit.exponents + part * step, len(self.ring))) for part in (1, 0.3, 0.05))
            if (better := next((each for each in tried if each.explained > fit.explained), None)) is None:
                break
            fit = better
            if (abs(step) < _SETTLED * fit.widths).all():
                break
        return fit

    @cached_property
    def _grams(self) -> list[ComplexArray]:
        both = np.r_[self.exponents, self.exponents.conj()]
        return _power_sums(both, len(self.ring))

    @cached_property
    def _projections(self) -> list[ComplexArray]:
        """Of the ring on each column, and on its derivative."""
        return [np.r_[each.conj(), each] for each in damped_moments(self.exponents, self.ring)]

    @cached_property
    def _inverse(self) -> ComplexArray:
        return _inverted(self._grams[0])

    @cached_property
    def _weights(self) -> ComplexArray:
        gram = self._grams[0]
        return np.linalg.solve(gram + _RIDGE * np.diag(gram.diagonal()), self._projections[0])

    @cached_property
    def _covariance(self) -> ComplexArray:
        """Of the exponents in noise of variance 1: the inverse of the Fisher information."""
        _, first, second = self._grams
        projected = second - first.conj().T @ self._inverse @ first
        return _inverted(projected * (self._weights.conj() @ self._weights.T))


def half_widths(exponents: ComplexArray, length: int) -> FloatArray:
    """Of each one's peak in the spectrum of a ring, in radians a sample."""
    return np.hypot(exponents.real, 2 / length)


def overlaps(first: ComplexArray, second: ComplexArray, length: int) -> FloatArray:
    """(first, second): about the squared correlation of two modes' waveforms, without its ripple."""
    one = half_widths(first, length)[:, None]
    other = half_widths(second, length)
    return 4 * one * other / ((one + other) ** 2 + (first.imag[:, None] - second.imag) ** 2)


def _bounded(exponents: ComplexArray, length: int) -> ComplexArray:
    edge = 1 / length  # at 0 and at pi, a mode is its own conjugate
    return exponents.real.clip(-MOST_DAMPING, _MOST_GROWTH / length) + 1j * exponents.imag.clip(edge, np.pi - edge)


def _inverted(matrix: ComplexArray) -> ComplexArray:
    scales = np.sqrt(abs(matrix.diagonal())) + 1e-150
    outer = np.outer(scales, scales)
    return np.linalg.inv(matrix / outer + _RIDGE * np.eye(len(matrix))) / outer


def _power_sums(exponents: ComplexArray, length: int) -> list[ComplexArray]:
    """The sums of exp(s t), t exp(s t) and t**2 exp(s t) over a ring, where s is each conjugate plus each exponent."""
    ratio = np.outer(np.exp(exponents).conj(), np.exp(exponents))
    ends = np.exp(np.maximum(exponents.real * length, -30) + 1j * exponents.imag * length)
    last = np.outer(ends.conj(), ends)
    gap = 1 - ratio
    # The closed forms cancel near s = 0. There expm1 helps, and then their series take over.
    is_near = abs(gap) < 1e-2
    near = (exponents.conj()[:, None] + exponents)[is_near]
    near -= 2j * np.pi * np.round(near.imag / (2 * np.pi))
    is_small = is_near.copy()
    is_small[is_near] = abs(near) * length < 1e-2
    gap[is_near] = -np.expm1(near)
    gap[is_small] = 1
    plain = (1 - last) / gap
    first = (ratio * plain - length * last) / gap
    second = (ratio * (plain + 2 * first) - length**2 * last) / gap
    sums = [plain, first, second]
    if is_small.any():
        small = near[is_small[is_near]]
        powers = [(length - 0.5) ** (k + 1) / (k + 1) + 0.5 * (k == 0) for k in range(6)]
        for order, each in enumerate(sums):
            each[is_small] = sum(powers[order + k] * small**k / (1, 1, 2, 6)[k] for k in range(4))
    return sums
