"""Hermitian matrices packed as real vectors, so that sums and traces over a spectrogram are matrix products.

An M x M matrix becomes M * M numbers: its diagonal, then the real and the imaginary parts of its upper
triangle, times sqrt(2). Then trace(A B) = pack(A) . pack(B).
"""

from itertools import combinations
from math import isqrt

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray

_ROOT_TWO = 2**0.5


def adjoint(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def pack(matrices: ComplexArray) -> FloatArray:
    """(..., M, M) to float32 (..., M * M)."""
    upper = _ROOT_TWO * matrices[(..., *np.triu_indices(matrices.shape[-1], 1))]
    return np.concatenate([matrices.diagonal(0, -2, -1).real, upper.real, upper.imag], -1, dtype=np.float32)


def unpack(packed: FloatArray) -> ComplexArray:
    """(..., M * M) to complex128 (..., M, M)."""
    size = isqrt(packed.shape[-1])
    rows, columns = np.triu_indices(size, 1)
    matrices = np.zeros((*packed.shape[:-1], size, size), complex)
    upper = (packed[..., size : size + len(rows)] + 1j * packed[..., size + len(rows) :]) / _ROOT_TWO
    matrices[..., rows, columns], matrices[..., columns, rows] = upper, upper.conj()
    matrices[..., range(size), range(size)] = packed[..., :size]
    return matrices


def outer(vectors: ComplexArray) -> FloatArray:
    """Packed x x^H, shape (bins, M * M, columns), of vectors (bins, M, columns)."""
    rows, columns = np.triu_indices(vectors.shape[1], 1)
    upper = _ROOT_TWO * vectors[:, rows] * vectors[:, columns].conj()
    return np.concatenate([vectors.real**2 + vectors.imag**2, upper.real, upper.imag], 1)


def conditioned(matrices: ComplexArray, loading: float) -> ComplexArray:
    """Matrices scaled to a mean eigenvalue of 1, plus `loading` times the identity."""
    size = matrices.shape[-1]
    scale = matrices.diagonal(0, -2, -1).real.mean(-1)[..., None, None]
    return matrices / (scale + 1e-30) + loading * np.eye(size)


def invert(matrices: ComplexArray) -> tuple[ComplexArray, FloatArray]:
    """Inverses and determinants of positive definite (..., M, M)."""
    if matrices.shape[-1] > 2:
        return np.linalg.inv(matrices), np.linalg.det(matrices).real
    determinant = (matrices[..., 0, 0] * matrices[..., 1, 1]).real - abs(matrices[..., 0, 1]) ** 2
    adjugate = matrices[..., ::-1, ::-1].conj() * np.array([[1, -1], [-1, 1]])
    return adjugate / determinant[..., None, None], determinant


def solve(packed: FloatArray, vectors: ComplexArray) -> tuple[FloatArray, ComplexArray]:
    """Packed A^-1, and A^-1 x, for positive definite A (bins, M * M, columns) and x (bins, M, columns)."""
    size = vectors.shape[1]
    pairs = list(combinations(range(size), 2))
    entries = {(i, i): packed[:, i] for i in range(size)}
    for k, (i, j) in enumerate(pairs, size):
        entries[i, j] = (packed[:, k] + 1j * packed[:, k + len(pairs)]) * (1 / _ROOT_TWO)
    # Sweeping each pivot leaves -A^-1 (Goodnight, 1979). On whole planes this is many times faster than LAPACK.
    for pivot in range(size):
        reciprocal = 1 / np.maximum(entries[pivot, pivot], 1e-6 * packed[:, pivot])
        column = {i: entries[i, pivot] if i < pivot else entries[pivot, i].conj() for i in range(size) if i != pivot}
        for j, entry in column.items():
            row = entry.conj() * reciprocal
            for i in column:
                if i <= j:
                    product = column[i] * row
                    entries[i, j] = entries[i, j] - (product.real if i == j else product)
            entries[min(j, pivot), max(j, pivot)] = row.conj() if j < pivot else row
        entries[pivot, pivot] = -reciprocal
    inverse, solution = np.empty_like(packed), np.empty_like(vectors)
    for i in range(size):
        inverse[:, i] = -entries[i, i]
        solution[:, i] = inverse[:, i] * vectors[:, i]
    for k, (i, j) in enumerate(pairs, size):
        inverse[:, k], inverse[:, k + len(pairs)] = -_ROOT_TWO * entries[i, j].real, -_ROOT_TWO * entries[i, j].imag
        solution[:, i] -= entries[i, j] * vectors[:, j]
        solution[:, j] -= entries[i, j].conj() * vectors[:, i]
    return inverse, solution
