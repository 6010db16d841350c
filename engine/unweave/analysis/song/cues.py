"""Cues that a point of a spectrogram is the lead voice's. Each is a logarithm, and a weighted sum gives log odds.

Arrays are (frames, bins), and `mask` is the lead's soft mask so far.
"""

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.nmf import kullback_leibler_nmf
from unweave.dsp.smoothing import MOST_LOG_RATIO, blurred, log_ratio
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

_SIMILAR_FRAMES = 12
_APART_SECONDS = 0.5  # nearer frames are alike because they hold the same note, not a repetition
_SIMILARITY_HERTZ = 5000  # frames are compared below this
_NMF_RANK = 24
_NMF_ITERATIONS = 18
_NMF_HERTZ = 6000  # the backing is modelled below this


def neighbourhood(power: FloatArray, mask: FloatArray) -> FloatArray:
    """The lead's power over the backing's, around each point."""
    return log_ratio(blurred(mask**2 * power, 1, 3), blurred((1 - mask) ** 2 * power, 1, 3))


def similar_frames(spectrogram: Spectrogram, magnitudes: FloatArray) -> IntArray:
    """For each frame, those elsewhere of highest cosine similarity, as in REPET-SIM (Rafii and Pardo, 2012)."""
    features = np.sqrt(magnitudes[:, spectrogram.hertz < _SIMILARITY_HERTZ])
    features -= features.mean(0)
    features /= np.linalg.norm(features, axis=1, keepdims=True) + TINY
    similarity = features @ features.T
    seconds = spectrogram.seconds.astype(np.float32)
    similarity[abs(seconds[:, None] - seconds) < _APART_SECONDS] = -1
    count = min(_SIMILAR_FRAMES, len(similarity) - 1)
    return np.argpartition(-similarity, count, axis=1)[:, :count]


def excess_over_repetition(spectrogram: Spectrogram, magnitudes: FloatArray, mask: FloatArray) -> FloatArray:
    """Against the backing's points in similar frames: REPET-SIM with a weighted mean in place of the median."""
    similar = similar_frames(spectrogram, magnitudes * (1 - mask))
    frames, count = similar.shape
    rows = count * np.arange(frames + 1)
    gather = scipy.sparse.csr_array((np.ones(similar.size, np.float32), similar.ravel(), rows), (frames, frames))
    weights = (1 - mask) ** 2 + 1e-4
    return log_ratio(magnitudes, gather @ (weights * magnitudes) / (gather @ weights))


def excess_over_nmf(hertz: FloatArray, magnitudes: FloatArray, mask: FloatArray, progress: Progress) -> FloatArray:
    """Against a weighted Kullback-Leibler NMF that is fitted to the backing's points."""
    bins = int((hertz < _NMF_HERTZ).sum())
    modelled = magnitudes[:, :bins]
    random = np.random.default_rng(0)
    gains = random.random((len(mask), _NMF_RANK), np.float32) + 0.1
    spectra = (random.random((_NMF_RANK, bins), np.float32) + 0.1) * modelled.mean(0) / _NMF_RANK
    weights = (1 - mask[:, :bins]) ** 2 + 0.01
    gains, spectra = kullback_leibler_nmf(modelled, gains, spectra, _NMF_ITERATIONS, progress, weights)
    return np.pad(log_ratio(modelled, gains @ spectra), [(0, 0), (0, len(hertz) - bins)])


def direction(stereo: ComplexArray, mask: FloatArray) -> FloatArray:
    """The likelihood ratio of two complex angular central Gaussians in each bin: the lead's and the backing's."""
    cross = stereo[0] * stereo[1].conj()
    left, right = power_of(stereo)
    entries = (left, right, cross.real, cross.imag)
    scale = (left + right + TINY) ** -0.5

    def log_likelihood(weights: FloatArray) -> FloatArray:
        # The covariance is [[a, x + iy], [x - iy, b]], at unit trace and with a loaded diagonal.
        a, b, x, y = (scipy.ndimage.gaussian_filter1d(np.einsum("tf,tf->f", weights, each), 4) for each in entries)
        a, b, x, y = np.array([a, b, x, y]) / (a + b + TINY)
        a += 0.01
        b += 0.01
        quadratic = b * left + a * right - 2 * (x * cross.real + y * cross.imag)
        return np.log(a * b - x * x - y * y) - 2 * np.log(abs(quadratic) + TINY)

    ratio = log_likelihood(scale * mask**2) - log_likelihood(scale * (1 - mask) ** 2)
    return ratio.clip(-MOST_LOG_RATIO, MOST_LOG_RATIO)


def stereo_width(stereo: ComplexArray, power: FloatArray, mask: FloatArray) -> FloatArray:
    """The side channel's power over the mid channel's `power`, less what is usual for the lead."""
    side = power_of((stereo[0] - stereo[1]) / 2)
    ratio = np.log(blurred(side, 1, 1.5) / blurred(power, 1, 1.5) + 3e-3).clip(max=3)
    return ratio - np.average(ratio, weights=mask**2 * np.sqrt(power) + TINY)


def register(power: FloatArray, mask: FloatArray) -> FloatArray:
    """The lead's share of each bin over all frames, shape (bins,)."""
    return np.log(scipy.ndimage.gaussian_filter1d((mask**2 * power).sum(0) / power.sum(0), 3) + 0.01)
