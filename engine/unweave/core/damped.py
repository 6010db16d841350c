"""Sums of damped exponentials over many samples, as products of two short tables. Exponents are per sample."""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray

_LEAST_EXPONENT = -60  # smaller powers are dropped, before their products become denormal and slow


def damped_sum(exponents: ComplexArray, amplitudes: ComplexArray, length: int) -> FloatArray:
    """The real part of the sum of amplitudes (modes, channels) times exp(exponents t): (length, channels)."""
    coarse, fine = _tables(exponents, length)
    starts = amplitudes.T[:, None] * coarse
    blocks = np.concatenate([starts.real, -starts.imag], 2) @ np.c_[fine.real, fine.imag].T
    return blocks.reshape(len(blocks), -1)[:, :length].T


def damped_moments(exponents: ComplexArray, samples: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """The sums of samples (length, channels) times exp(exponents t), and times t too: each (modes, channels)."""
    coarse, fine = _tables(exponents, len(samples))
    side = len(fine)
    blocks = np.zeros((samples.shape[1], side * side))
    blocks[:, : len(samples)] = samples.T
    steps = np.arange(side)[:, None]
    columns = np.c_[fine, steps * fine]
    plain, weighted = np.split((blocks.reshape(-1, side, side) @ columns.view(float)).view(complex), 2, 2)
    return (coarse * plain).sum(1).T, (coarse * (weighted + side * steps * plain)).sum(1).T


def _tables(exponents: ComplexArray, length: int) -> tuple[ComplexArray, ComplexArray]:
    """exp(exponents t) at every `side` samples, and at each of the first `side`: both (side, modes)."""
    side = int(np.ceil(np.sqrt(length)))
    return _powers(side * exponents, side), _powers(exponents, side)


def _powers(exponents: ComplexArray, count: int) -> ComplexArray:
    with np.errstate(under="ignore"):
        powers = np.vander(np.exp(exponents, dtype=complex), count, increasing=True).T
    return np.where(np.outer(np.arange(count), exponents.real) > _LEAST_EXPONENT, powers, 0).copy("C")
