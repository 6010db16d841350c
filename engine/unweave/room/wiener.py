"""The full-rank model of Duong, Vincent and Gribonval (2010), and its Wiener filter.

A point x is Gaussian with covariance S = sum over sources of v R: a power v for each point and a spatial
covariance R for each bin. v is a product of spectra and activations, which ties the bins together and is fitted
by the multiplicative updates of Sawada, Kameoka, Araki and Ueda (2013).
"""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.room.hermitian import adjoint, outer, pack, solve, unpack

_COMPONENTS_PER_COLUMN = 0.4
_FLOOR = 1e-6  # of a power; whitened spectra have a mean of 1
_ANCHOR = 0.03  # the pull towards the learned covariances, in each round
_LOADING = 1e-5  # keeps S invertible in single precision
_TINY = 1e-20


def _chunks(whitened: ComplexArray) -> list[slice]:
    """Runs of bins small enough to stay in the processor's cache."""
    step = max(1, 16_000 // whitened.shape[2])
    return [slice(start, start + step) for start in range(0, len(whitened), step)]


def _factorise(powers: FloatArray, seed: int, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Spectra and activations whose product is roughly `powers` (sources, bins, columns)."""
    sources, bins, columns = powers.shape
    components, rng = int(np.clip(_COMPONENTS_PER_COLUMN * columns, 8, 64)), np.random.default_rng(seed)
    spectra = 0.1 + rng.random((sources, bins, components), np.float32)
    activations = 0.1 + rng.random((sources, components, columns), np.float32)
    magnitudes = np.sqrt(powers)  # a fit to powers would see only the loudest points
    for _ in range(20):
        progress.check()
        spectra *= (magnitudes / (spectra @ activations)) @ activations.swapaxes(1, 2) / activations.sum(2)[:, None]
        activations *= spectra.swapaxes(1, 2) @ (magnitudes / (spectra @ activations)) / spectra.sum(1)[..., None]
        spectra, activations = np.maximum(spectra, 1e-7), np.maximum(activations, 1e-7)
    spectra, activations = spectra**2, activations**2
    return spectra * (powers.sum(2) / (spectra @ activations).sum(2))[..., None], activations


def refine(
    whitened: ComplexArray, learned: ComplexArray, masks: FloatArray, rounds: int, progress: Progress
) -> tuple[FloatArray, ComplexArray]:
    """Powers (bins, sources, columns) and covariances, from `masks` and the `learned` covariances."""
    columns = whitened.shape[2]
    start = masks * (abs(whitened) ** 2).mean(1, keepdims=True) + _FLOOR
    spectra, activations = _factorise(np.ascontiguousarray(start.swapaxes(0, 1)), columns, progress)
    covariances = learned
    for step in range(rounds):
        powers, packed = (spectra @ activations + _FLOOR).swapaxes(0, 1), pack(covariances)
        # The likelihood's slope in v is y^H R y - trace(S^-1 R), with y = S^-1 x.
        rise, fall = np.empty_like(powers), np.empty_like(powers)
        slope = np.empty_like(packed)
        for part in _chunks(whitened):
            progress.check()
            inverse, solution = solve(packed[part].swapaxes(1, 2) @ powers[part], whitened[part])
            products = outer(solution)
            rise[part], fall[part] = packed[part] @ products, packed[part] @ inverse
            slope[part] = powers[part] @ (products - inverse).swapaxes(1, 2)
        rise, fall = np.maximum(rise, 0).swapaxes(0, 1), np.maximum(fall, _TINY).swapaxes(0, 1)
        if step % 2:
            spectra *= np.sqrt(rise @ activations.swapaxes(1, 2) / (fall @ activations.swapaxes(1, 2) + _TINY))
        else:
            activations *= (spectra.swapaxes(1, 2) @ rise / (spectra.swapaxes(1, 2) @ fall + _TINY)) ** 0.8
        spectra, activations = np.maximum(spectra, 1e-12), np.maximum(activations, 1e-12)
        # An EM step. The anchor keeps a source that is silent here from taking over part of another.
        covariances = covariances + covariances @ unpack(slope / columns) @ covariances
        covariances = (1 - _ANCHOR) * (covariances + adjoint(covariances)) / 2 + _ANCHOR * learned
        covariances += _LOADING * covariances.trace(0, 2, 3).real[..., None, None] * np.eye(whitened.shape[1])
    return (spectra @ activations + _FLOOR).swapaxes(0, 1), covariances


def weighted_mixture(
    whitened: ComplexArray, covariances: ComplexArray, powers: FloatArray, progress: Progress
) -> ComplexArray:
    """y = S^-1 x. A source's Wiener estimate is v R y."""
    packed, solution = pack(covariances).swapaxes(1, 2), np.empty_like(whitened)
    for part in _chunks(whitened):
        progress.check()
        solution[part] = solve(packed[part] @ powers[part], whitened[part])[1]
    return solution
