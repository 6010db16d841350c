"""What speaks for a point's being the lead's. Each cue is a logarithm, and they add up to odds."""

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.smoothing import blurred, log_ratio
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

_LIKE_COLUMNS, _APART_SECONDS, _LIKENESS_HERTZ = 12, 0.5, 5000
_SPECTRA, _ROUNDS, _MODELLED_HERTZ = 24, 18, 6000


def wobble(spectrum: ComplexArray, power: FloatArray) -> FloatArray:
    """How far the phase strays from a steady turn: a voice never holds its frequency."""
    bend = np.zeros_like(spectrum)
    bend[1:-1] = spectrum[2:] * spectrum[:-2] * spectrum[1:-1].conj() ** 2
    bend /= np.sqrt(abs(bend)) + np.float32(1e-12)
    angle = abs(np.arctan2(blurred(bend.imag, 0.7, 0.5), blurred(bend.real, 0.7, 0.5)))
    return np.log(blurred(angle * power, 1, 6) / blurred(power, 1, 6) + np.float32(0.02))


def neighbourhood(power: FloatArray, mask: FloatArray) -> FloatArray:
    return log_ratio(blurred(mask**2 * power, 1, 3), blurred((1 - mask) ** 2 * power, 1, 3))


def like_columns(spectrogram: Spectrogram, magnitudes: FloatArray) -> np.ndarray:
    """For each column, those elsewhere that are most like it (Rafii and Pardo, 2012)."""
    features = np.sqrt(magnitudes[:, spectrogram.hertz < _LIKENESS_HERTZ])
    features -= features.mean(0)
    features /= np.linalg.norm(features, axis=1, keepdims=True) + TINY
    likeness, seconds = features @ features.T, spectrogram.seconds.astype(np.float32)
    likeness[abs(seconds[:, None] - seconds) < _APART_SECONDS] = -1
    count = min(_LIKE_COLUMNS, len(likeness) - 1)
    return np.argpartition(-likeness, count, axis=1)[:, :count]


def novelty(spectrogram: Spectrogram, magnitudes: FloatArray, mask: FloatArray) -> FloatArray:
    """Against the backing where it plays the same thing."""
    like, weights = like_columns(spectrogram, magnitudes * (1 - mask)), (1 - mask) ** 2 + np.float32(1e-4)
    rows = np.arange(0, like.size + 1, like.shape[1])
    gather = scipy.sparse.csr_array((np.ones(like.size, np.float32), like.ravel(), rows), (len(like), len(like)))
    return log_ratio(magnitudes, gather @ (weights * magnitudes) / (gather @ weights))


def surprise(spectrogram: Spectrogram, magnitudes: FloatArray, mask: FloatArray, progress: Progress) -> FloatArray:
    """Against a few spectra that are fitted to the backing's points alone (weighted Kullback-Leibler NMF)."""
    bins, rng = int((spectrogram.hertz < _MODELLED_HERTZ).sum()), np.random.default_rng(0)
    weights = (1 - mask[:, :bins]) ** 2 + np.float32(0.01)
    target, gains = weights * magnitudes[:, :bins], rng.random((len(mask), _SPECTRA), np.float32) + 0.1
    spectra = (rng.random((_SPECTRA, bins), np.float32) + 0.1) * magnitudes[:, :bins].mean(0) / _SPECTRA
    for _ in range(_ROUNDS):
        progress.check()
        gains *= (target / (gains @ spectra + TINY)) @ spectra.T / (weights @ spectra.T + TINY)
        spectra *= gains.T @ (target / (gains @ spectra + TINY)) / (gains.T @ weights + TINY)
    return np.pad(log_ratio(magnitudes[:, :bins], gains @ spectra), [(0, 0), (0, mask.shape[1] - bins)])


def placement(pair: ComplexArray, mask: FloatArray) -> FloatArray:
    """The likelihood ratio of a point's direction, between the lead's covariance at its frequency and the backing's."""
    cross = pair[0] * pair[1].conj()
    left, right, real, imaginary = entries = (power_of(pair[0]), power_of(pair[1]), cross.real, cross.imag)
    scale = (left + right + TINY) ** np.float32(-0.5)

    def likelihood(weights: FloatArray) -> FloatArray:
        a, b, x, y = (scipy.ndimage.gaussian_filter1d(np.einsum("tf,tf->f", weights, each), 4) for each in entries)
        total = a + b + TINY
        a, b, x, y = a / total + 0.01, b / total + 0.01, x / total, y / total
        determinant = a * b - x * x - y * y
        return np.log(determinant) - 2 * np.log(abs(b * left + a * right - 2 * (x * real + y * imaginary)) + TINY)

    return (likelihood(scale * mask**2) - likelihood(scale * (1 - mask) ** 2)).clip(-5, 5)


def width(side: ComplexArray, power: FloatArray, mask: FloatArray) -> FloatArray:
    """How much more of a point is in the side channel than is usual for the lead."""
    ratio = np.log(blurred(power_of(side), 1, 1.5) / blurred(power, 1, 1.5) + np.float32(3e-3)).clip(max=3)
    return ratio - np.average(ratio, weights=mask**2 * np.sqrt(power) + TINY)


def register(power: FloatArray, mask: FloatArray) -> FloatArray:
    """The lead's share of each frequency, over all columns."""
    return np.log(scipy.ndimage.gaussian_filter1d((mask**2 * power).sum(0) / power.sum(0), 3) + np.float32(0.01))
