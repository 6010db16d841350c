"""Non-negative matrix factorisation (NMF) by multiplicative updates.

scikit-learn's has no weights, takes no stack of matrices, and cannot be cancelled.
"""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.powers import raised

_FLOOR = 1e-7  # of a factor: one at zero could never grow again
_TINY = 1e-9
_BETA_FLOOR = 0.003  # added to both sides of the beta divergence, so that silence has a finite gradient
_CHUNK_FRAMES = 256  # that are fitted at once to a known dictionary, and stay in the cache
_OVER_RELAXATION = 1.3  # exponent of an update: over 1, it takes longer steps


def kullback_leibler_nmf(
    magnitudes: FloatArray,
    left: FloatArray,
    right: FloatArray,
    iterations: int,
    progress: Progress,
    weights: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Factors whose product nears `magnitudes` in the Kullback-Leibler divergence (Lee and Seung, 2001).

    `magnitudes` is (..., rows, columns). The updates start from `left` (..., rows, rank) and `right`
    (..., rank, columns), and move the left one first. `weights`, shaped as `magnitudes`, weigh each point.
    """
    target = magnitudes if weights is None else weights * magnitudes

    def ratios(left: FloatArray, right: FloatArray) -> FloatArray:
        model = (left @ right).astype(np.result_type(left, right, target), copy=False)
        return np.divide(target, model, out=model if model.shape == target.shape else None)

    left, right = np.maximum(left, _FLOOR), np.maximum(right, _FLOOR)  # so no model is ever 0
    for _ in range(iterations):
        progress.check()
        norm = right.sum(-1)[..., None, :] if weights is None else weights @ right.mT + _TINY
        left = np.maximum(left * (ratios(left, right) @ right.mT / norm), _FLOOR)
        norm = left.sum(-2)[..., None] if weights is None else left.mT @ weights + _TINY
        right = np.maximum(right * (left.mT @ ratios(left, right) / norm), _FLOOR)
    return left, right


def fixed_dictionary_nmf(
    magnitudes: FloatArray, dictionary: FloatArray, iterations: int, progress: Progress, start: FloatArray | None = None
) -> FloatArray:
    """Activations (frames, rank) of a known `dictionary` (rank, bins), under the beta divergence with beta = 1/2.

    `magnitudes` is (frames, bins), with a mean near 1. The updates (Févotte and Idier, 2011) begin at `start`, or else
    at each frame's squared correlation with the dictionary.
    """
    if (activations := start) is None:
        match = (magnitudes @ dictionary.T) ** 2
        activations = match * (magnitudes.sum(1) / ((match @ dictionary).sum(1) + _TINY))[:, None] + 1e-4

    def fitted(first: int) -> FloatArray:
        frames = slice(first, first + _CHUNK_FRAMES)
        own = activations[frames]
        for _ in range(iterations):
            negative, positive = beta_gradient_parts(magnitudes[frames], own @ dictionary)
            update = (negative @ dictionary.T) / (positive @ dictionary.T + 1e-12)
            own = own * raised(update, _OVER_RELAXATION) + _FLOOR
        return own

    firsts = range(0, max(len(magnitudes), 1), _CHUNK_FRAMES)
    return np.concatenate(parallel_map(fitted, firsts, progress, quiet=True))


def beta_divergence(magnitudes: FloatArray, model: FloatArray) -> float:
    """With beta = 1/2: halfway between the Itakura-Saito and Kullback-Leibler divergences."""
    root = np.sqrt(model + _BETA_FLOOR)
    return 2 * ((np.sqrt(magnitudes + _BETA_FLOOR) - root) ** 2 / root).sum()


def beta_gradient_parts(magnitudes: FloatArray, model: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The negative and the positive part of the gradient of `beta_divergence` with respect to `model`."""
    model = model + _BETA_FLOOR
    positive = 1 / np.sqrt(model)
    return (magnitudes + _BETA_FLOOR) * positive / model, positive
