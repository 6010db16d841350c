"""Multichannel NMF with known directions (Ozerov and Fevotte, 2010): source j has variances H_j W_j."""

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import smooth
from unweave.dsp.wiener.instantaneous import TINY, Mixing, chunks, power, scores

_START_STEPS = 10
_STEP = 0.8  # exponent of the updates: 0.5 is sure to raise the likelihood but slow, and 1 can swing
_LEAD = np.float32(0.3)  # exponent by which loud bins lead the activations: errors there are what is heard
_FREE = np.float32(0.7)
_FLOOR = 1e-12  # a factor at zero could never grow again


def _start(powers: FloatArray, rank: int, seed: int, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Activations (sources, columns, rank) and spectra (sources, rank, bins) that roughly give `powers`.

    They are fitted to magnitudes by Kullback-Leibler updates (Lee and Seung, 2001), which heed the loud points:
    in a first estimate the quiet ones are mostly leakage.
    """
    sources, columns, bins = powers.shape
    # One draw serves every source, so that their order does not matter.
    draw = np.random.default_rng(seed).uniform(0.1, 1, (columns, rank)).astype(np.float32) ** 3
    activations, spectra = np.tile(draw, (sources, 1, 1)), np.empty((sources, rank, bins), np.float32)
    for h, w, target in zip(activations, spectra, powers, strict=True):
        magnitude = np.sqrt(target + 1e-6)
        w[:] = h.T**4 @ magnitude / columns + 1e-6
        for _ in range(_START_STEPS):
            progress.check()
            h[:] = h * (magnitude / (h @ w) @ w.T) / w.sum(1) + 1e-7
            w[:] = w * (h.T @ (magnitude / (h @ w))) / h.sum(0)[:, None] + 1e-7
    return 2 * activations**2, spectra**2


def _slopes(x: FloatArray, h: FloatArray, w: FloatArray, mixing: Mixing) -> tuple[FloatArray, FloatArray]:
    """The rising and the falling part of the likelihood's slope in each variance: (sources, columns, bins)."""
    v = h @ w
    v += TINY
    score, gain = scores(x, v, mixing)
    return power(score), gain


def nmf_variances(
    x: FloatArray, powers: FloatArray, mixing: Mixing, progress: Progress, *, rank: int, steps: int, seed: int
) -> FloatArray:
    """Variances (sources, columns, bins) that make x (2, channels, columns, bins) likely, starting near `powers`."""
    activations, w = _start(powers, rank, seed, progress)
    sources, columns, bins = powers.shape
    lead = power(x).sum(0).mean(0) ** _LEAD + _FLOOR
    for _ in range(steps):  # both factors move on the same slopes, which halves the cost and loses nothing
        rise, fall = np.zeros_like(w), np.zeros_like(w)
        led = (w * lead).swapaxes(1, 2)
        for part in chunks(columns, sources * bins, progress):
            h = activations[:, part]
            up, down = _slopes(x[:, :, part], h, w, mixing.during(part))
            rise += h.swapaxes(1, 2) @ up
            fall += h.swapaxes(1, 2) @ down
            h[:] = h * ((up @ led) / (down @ led)) ** _STEP + _FLOOR
        w = w * (rise / fall) ** _STEP + _FLOOR
    variances = activations @ w + TINY
    up, down = np.empty_like(variances), np.empty_like(variances)
    for part in chunks(columns, sources * bins, progress):
        up[:, part], down[:, part] = _slopes(x[:, :, part], activations[:, part], w, mixing.during(part))
    # At last each patch takes a step of its own, for what no low rank can hold.
    return variances * (smooth(up * variances) / (smooth(down * variances) + _FLOOR)) ** _FREE + TINY
