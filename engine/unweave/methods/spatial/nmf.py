"""Multichannel NMF with known directions (after Ozerov and Févotte, 2010): source j has variances H_j W_j.

The likelihood is that of their EM algorithm, but it is raised by multiplicative updates.
"""

from collections.abc import Callable

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.nmf import kullback_leibler_nmf
from unweave.dsp.powers import raised
from unweave.dsp.smoothing import smooth
from unweave.dsp.wiener.instantaneous import TINY, Mixing, Scores, chunks, power, scorer

_START_ITERATIONS = 10
_STEP = 0.8  # exponent of the updates: 0.5 is sure to raise the likelihood but slow, and 1 can swing
_EMPHASIS = 0.3  # exponent by which a bin's power weighs it in the activations: errors in loud bins are what is heard
_LAST_STEP = 0.7  # exponent of the one update that is free of the low rank
_FLOOR = 1e-12  # a factor at zero could never grow again


def _start(powers: FloatArray, rank: int, seed: int, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Activations H (sources, frames, rank) and spectra W (sources, rank, bins) that roughly give `powers`.

    Kullback-Leibler NMF of the magnitudes heeds the loud points: in a first estimate the quiet ones are mostly leakage.
    """
    frames = powers.shape[1]
    magnitudes = np.sqrt(powers + 1e-6)
    # One draw serves every source, so that their order does not matter.
    draw = np.random.default_rng(seed).uniform(0.1, 1, (frames, rank)).astype(np.float32) ** 3
    starts = draw.T**4 @ magnitudes / frames + 1e-6
    factors = [
        kullback_leibler_nmf(target, draw, start, _START_ITERATIONS, progress)
        for target, start in zip(magnitudes, starts, strict=True)
    ]
    activations, spectra = map(np.array, zip(*factors, strict=True))
    return 2 * activations**2, spectra**2


def _gradient_parts(
    scores: Callable[[FloatArray], Scores], h: FloatArray, w: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The positive and the negative part of the log-likelihood's gradient in each variance: (sources, frames, bins)."""
    v = h @ w
    v += TINY
    score, gain = scores(v)
    return power(score), gain


def nmf_variances(
    x: FloatArray, powers: FloatArray, mixing: Mixing, progress: Progress, *, rank: int, iterations: int, seed: int
) -> FloatArray:
    """Variances (sources, frames, bins) that make x (2, channels, frames, bins) likely, starting near `powers`."""
    activations, w = _start(powers, rank, seed, progress)
    sources, frames, bins = powers.shape
    emphasis = power(x).sum(0).mean(0) ** _EMPHASIS + _FLOOR
    scorers = [(part, scorer(x[:, :, part], mixing.during(part))) for part in chunks(frames, sources * bins, progress)]
    for _ in range(iterations):  # both factors move on the same gradient, which halves the cost and loses nothing
        numerator, denominator = np.zeros((2, *w.shape), w.dtype)
        emphasised = (w * emphasis).mT
        for part, scores in scorers:
            progress.check()
            h = activations[:, part]
            up, down = _gradient_parts(scores, h, w)
            numerator += h.mT @ up
            denominator += h.mT @ down
            h[:] = h * raised((up @ emphasised) / (down @ emphasised), _STEP) + _FLOOR
        w = w * raised(numerator / denominator, _STEP) + _FLOOR
    variances = activations @ w + TINY
    up, down = np.empty_like(variances), np.empty_like(variances)
    for part, scores in scorers:
        progress.check()
        up[:, part], down[:, part] = _gradient_parts(scores, activations[:, part], w)
    # At last each 3 x 3 patch takes a step of its own, for what no low rank can hold.
    return variances * raised(smooth(up * variances) / (smooth(down * variances) + _FLOOR), _LAST_STEP) + TINY
