"""Hermitian matrices packed as real vectors, so that sums and traces over a spectrogram are matrix products.

An M x M matrix becomes M * M numbers: its diagonal, then the real and the imaginary parts of its upper
triangle, times sqrt(2). Then trace(A B) = pack(A) . pack(B).
"""

from functools import cache
from itertools import combinations
from math import isqrt

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.dsp.stft import power_of

_ROOT_TWO = 2**0.5
_LEAST_PIVOT = 1e-6  # of its diagonal entry; rounding could make a pivot zero or negative


@cache
def _upper_indices(size: int) -> tuple[IntArray, IntArray]:
    return np.triu_indices(size, 1)


def adjoint(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def transformed(covariances: ComplexArray, transform: ComplexArray) -> ComplexArray:
    """T R T^H: the covariances of T x, from those of x. Neither is packed."""
    return transform @ covariances @ adjoint(transform)


def pack(matrices: ComplexArray) -> FloatArray:
    """(..., M, M) to float32 (..., M * M)."""
    upper = _ROOT_TWO * matrices[(..., *_upper_indices(matrices.shape[-1]))]
    return np.concatenate([matrices.diagonal(0, -2, -1).real, upper.real, upper.imag], -1, dtype=np.float32)


def unpack(packed: FloatArray) -> ComplexArray:
    """(..., M * M) to complex128 (..., M, M)."""
    size = isqrt(packed.shape[-1])
    rows, columns = _upper_indices(size)
    matrices = np.zeros((*packed.shape[:-1], size, size), complex)
    upper = (packed[..., size : size + len(rows)] + 1j * packed[..., size + len(rows) :]) / _ROOT_TWO
    matrices[..., rows, columns] = upper
    matrices[..., columns, rows] = upper.conj()
    matrices.reshape(*packed.shape)[..., :: size + 1] = packed[..., :size]
    return matrices


def outer(vectors: ComplexArray) -> FloatArray:
    """Packed x x^H, shape (bins, M * M, frames), of vectors (bins, M, frames)."""
    bins, size, frames = vectors.shape
    pairs = list(combinations(range(size), 2))
    packed = np.empty((bins, size**2, frames), np.float32)
    packed[:, :size] = power_of(vectors)
    conjugates = _ROOT_TWO * vectors.conj()
    for k, (i, j) in enumerate(pairs, size):
        product = vectors[:, i] * conjugates[:, j]
        packed[:, k], packed[:, k + len(pairs)] = product.real, product.imag
    return packed


def regularised(packed: FloatArray, loading: float = 1e-3) -> FloatArray:
    """Matrices (..., M * M) scaled to a mean eigenvalue of 1, plus `loading` times the identity."""
    size = isqrt(packed.shape[-1])
    return packed * (size / (trace(packed) + 1e-20)) + loading * pack(np.eye(size))


def trace(packed: FloatArray, axis: int = -1) -> FloatArray:
    """Of matrices packed along `axis`, which is kept."""
    first, *others = packed.swapaxes(0, axis)[: isqrt(packed.shape[axis])]
    return sum(others, first)[None].swapaxes(0, axis)


def unit_inverse(packed: FloatArray) -> FloatArray:
    """The inverses of positive definite matrices (..., M * M), scaled to a determinant of 1."""
    size = isqrt(packed.shape[-1])
    inverse, determinant = invert(np.ascontiguousarray(packed.reshape(-1, size * size).T)[None])
    return (inverse * determinant ** (1 / size))[0].T.reshape(packed.shape)


def invert(packed: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Inverses and determinants of positive definite matrices (bins, M * M, frames).

    Sweeping each pivot in turn leaves -A^-1 (Goodnight, 1979). Done on one entry of all the matrices at once, this is
    much faster than LAPACK on each small matrix. The 2 x 2 case has a closed form.
    """
    size = isqrt(packed.shape[1])
    inverse = np.empty_like(packed)
    if size == 2:
        product = packed[:, 0] * packed[:, 1]
        determinant = np.maximum(product - (packed[:, 2] ** 2 + packed[:, 3] ** 2) / 2, _LEAST_PIVOT * product)
        np.divide(packed[:, 1::-1], determinant[:, None], out=inverse[:, :2])
        np.divide(packed[:, 2:], -determinant[:, None], out=inverse[:, 2:])
        return inverse, determinant
    pairs = list(combinations(range(size), 2))
    determinant = np.ones_like(packed[:, 0])
    entries = {(i, i): packed[:, i] for i in range(size)} | dict(zip(pairs, _upper(packed), strict=True))
    for pivot in range(size):
        reciprocal = 1 / np.maximum(entries[pivot, pivot], _LEAST_PIVOT * packed[:, pivot])
        column = {i: entries[i, pivot] if i < pivot else entries[pivot, i].conj() for i in range(size) if i != pivot}
        for j, entry in column.items():
            row = entry.conj() * reciprocal
            for i in column:
                if i <= j:
                    product = column[i] * row
                    entries[i, j] = entries[i, j] - (product.real if i == j else product)
            entries[min(j, pivot), max(j, pivot)] = row.conj() if j < pivot else row
        entries[pivot, pivot] = -reciprocal
        determinant /= reciprocal
    for i in range(size):
        inverse[:, i] = -entries[i, i]
    for k, pair in enumerate(pairs, size):
        inverse[:, k], inverse[:, k + len(pairs)] = -_ROOT_TWO * entries[pair].real, -_ROOT_TWO * entries[pair].imag
    return inverse, determinant


def matvec(packed: FloatArray, vectors: ComplexArray) -> ComplexArray:
    """A x, for matrices (bins, M * M, frames) and vectors (bins, M, frames)."""
    size = vectors.shape[1]
    product = packed[:, :size] * vectors
    for (i, j), entry in zip(combinations(range(size), 2), _upper(packed), strict=True):
        product[:, i] += entry * vectors[:, j]
        product[:, j] += entry.conj() * vectors[:, i]
    return product


def _upper(packed: FloatArray) -> ComplexArray:
    """The entries above the diagonal, (entries, bins, frames)."""
    real, imaginary = np.split(packed[:, isqrt(packed.shape[1]) :].swapaxes(0, 1), 2)
    upper = np.empty(real.shape, np.complex64)
    np.divide(real, _ROOT_TWO, out=upper.real)
    np.divide(imaginary, _ROOT_TWO, out=upper.imag)
    return upper
