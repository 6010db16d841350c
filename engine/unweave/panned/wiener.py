"""The multichannel Wiener filter for x = sum of a_j s_j, plus white noise, where s_j has variance v_j."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.stft import istft, stft

TINY = 1e-9  # a power, beside a recording of level 1, whose cube still fits single precision
_CHUNK_VALUES = 2**16  # arrays of this size stay in the cache
_LOADING = 2e-6  # of a covariance's trace: keeps its inverse within single precision
_FEW_CHANNELS = 8  # up to here, eliminating at all points at once beats one LAPACK call a point


@dataclass(frozen=True, eq=False)
class Mixing:
    directions: FloatArray  # float32 (sources, channels)
    noise: float  # power on each channel at one time-frequency point


def chunks(length: int, values_each: int, progress: Progress) -> Iterator[slice]:
    """Slices of an axis, each small enough for the cache, with a chance to stop between them."""
    step = max(1, _CHUNK_VALUES // values_each)
    for start in range(0, length, step):
        progress.check()
        yield slice(start, start + step)


def analyse(signals: FloatArray, size: int) -> FloatArray:
    """Real and imaginary parts (2, signals, columns, bins): directions are real, so the two never mix.

    White noise has the same power here as in time, whatever the window's size.
    """
    spectra = stft(signals, size, size // 2)
    parts = np.stack([spectra.real, spectra.imag])
    parts *= np.float32((size / 2) ** -0.5)
    return parts


def synthesise(parts: FloatArray, frames: int) -> FloatArray:
    """The inverse of `analyse`."""
    size = 2 * (parts.shape[-1] - 1)
    spectra = np.empty(parts.shape[1:], np.complex64)
    spectra.real, spectra.imag = parts
    return istft(spectra, size, size // 2, frames) * np.float32((size / 2) ** 0.5)


def power(parts: FloatArray) -> FloatArray:
    return parts[0] ** 2 + parts[1] ** 2


def _inverses(matrices: FloatArray) -> FloatArray:
    """Inverts positive definite matrices (size, size, points), which it may overwrite."""
    if len(matrices) > _FEW_CHANNELS:
        return np.linalg.inv(matrices.T).T
    for k in range(len(matrices)):  # Gauss-Jordan; such matrices need no pivoting
        column = matrices[:, k].copy()
        matrices[:, k], matrices[k, k] = 0, 1
        row = matrices[k] / column[k]
        matrices -= column[:, None] * row
        matrices[k] = row
    return matrices


def _stereo_scores(x: FloatArray, v: FloatArray, mixing: Mixing) -> tuple[FloatArray, FloatArray]:
    # Written with cross products, the determinant is a sum of positive terms and nothing cancels.
    a, noise = mixing.directions, mixing.noise
    normals = a[:, ::-1] * np.array([-1, 1], np.float32)
    cross, lengths = a @ normals.T, (a**2).sum(1)
    gain = cross**2 @ v
    scale = 1 / (0.5 * (v * gain).sum(0) + noise * (lengths @ v + noise))
    gain += noise * lengths[:, None]
    score = cross @ (v * (normals @ x))
    score += (noise * a) @ x
    score *= scale
    gain *= scale
    return score, gain


def scores(x: FloatArray, v: FloatArray, mixing: Mixing) -> tuple[FloatArray, FloatArray]:
    """a_j' inv(C) x and a_j' inv(C) a_j, where C is the covariance of x.

    `x` is (2, channels, points) and `v` is (sources, points). Source j has posterior mean v_j times the first,
    and the likelihood's slope in v_j is the power of the first less the second.
    """
    a = mixing.directions
    channels = a.shape[1]
    if channels == 2:
        return _stereo_scores(x, v, mixing)
    outer = (a[:, :, None] * a[:, None, :]).reshape(len(a), -1)
    covariance = outer.T @ v
    covariance[:: channels + 1] += mixing.noise + _LOADING * v.sum(0)
    inverse = _inverses(covariance.reshape(channels, channels, -1))
    gain = outer @ inverse.reshape(channels**2, -1)
    return a @ np.einsum("mnp,rnp->rmp", inverse, x), np.maximum(gain, 0.1 / (v.sum(0) + mixing.noise))


def _null_space_mean(x: FloatArray, v: FloatArray, inverse: FloatArray, null: FloatArray) -> FloatArray:
    """Of all s = inverse x + null u, which explain x exactly, the one of least sum |s_j|^2 / v_j."""
    least_norm, spare = inverse @ x, null.shape[1]
    precision = 1 / (v + _LOADING * v.sum(0))
    normal = (null[:, :, None] * null[:, None, :]).reshape(len(v), -1).T @ precision
    normal[:: spare + 1] += _LOADING * precision.max(0)
    u = np.einsum("mnp,rnp->rmp", _inverses(normal.reshape(spare, spare, -1)), null.T @ (precision * least_norm))
    return least_norm - null @ u


def wiener(x: FloatArray, v: FloatArray, mixing: Mixing, progress: Progress) -> FloatArray:
    """Posterior mean (2, sources, columns, bins) of the sources, given x (2, channels, columns, bins)."""
    a = mixing.directions
    sources, channels = a.shape
    points, prior = x.reshape(2, channels, -1), v.reshape(sources, -1)
    mean = np.empty((2, *prior.shape), np.float32)
    # With many channels and few sources to spare, the null space gives far smaller matrices. It ignores noise.
    by_null_space = channels > _FEW_CHANNELS and 0 < sources - channels < channels
    inverse, null = np.linalg.pinv(a.T), np.linalg.svd(a)[0][:, channels:]
    for part in chunks(prior.shape[1], max(sources, channels**2 // 4), progress):
        if by_null_space:
            mean[..., part] = _null_space_mean(points[..., part], prior[:, part], inverse, null)
        else:
            mean[..., part] = prior[:, part] * scores(points[..., part], prior[:, part], mixing)[0]
    return mean.reshape(2, *v.shape)
