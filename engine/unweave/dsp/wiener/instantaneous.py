"""The multichannel Wiener filter for real instantaneous mixing: x = sum of a_j s_j, plus white noise.

Source j has direction a_j, and variance v_j at each time-frequency point. Directions are real, so real and imaginary
parts never mix: spectrograms are real arrays (2, channels or sources, frames, bins).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.stft import Stft

TINY = 1e-9  # a power, beside a recording of level 1, whose cube still fits single precision
_CHUNK_VALUES = 2**18  # stay in the cache; with smaller arrays, threads spend their time waiting for the GIL
_LOADING = 2e-6  # of a covariance's trace: keeps its inverse within single precision
_MOVING_LOADING = 1e-5  # the share of a moving source's power that lies beside its path
_FEW_CHANNELS = 8  # up to here, eliminating at all points at once beats one LAPACK call a point

Scores = tuple[FloatArray, FloatArray]


@dataclass(frozen=True, eq=False)
class Mixing:
    directions: FloatArray  # float32 (sources, channels) or, if they move, (frames, sources, channels)
    noise: float  # power on each channel at one time-frequency point

    @property
    def moves(self) -> bool:
        return self.directions.ndim == 3

    def during(self, frames: slice) -> "Mixing":
        return Mixing(self.directions[frames], self.noise) if self.moves else self

    def at(self, shares: FloatArray) -> "Mixing":
        """Interpolated to one frame at each of these shares, from 0 to 1, of the time that its own frames span."""
        if not self.moves:
            return self
        positions = shares.clip(0, 1) * (len(self.directions) - 1)
        before = np.minimum(positions.astype(int), len(self.directions) - 2)
        ahead = (positions - before).astype(np.float32)[:, None, None]
        return Mixing((1 - ahead) * self.directions[before] + ahead * self.directions[before + 1], self.noise)


def product(matrix: FloatArray, spectra: FloatArray) -> FloatArray:
    """A matrix (rows, entries), or one for each frame, times (..., entries, frames, bins)."""
    if matrix.ndim == 3:
        return (matrix @ spectra.swapaxes(-3, -2)).swapaxes(-3, -2)
    return (matrix @ spectra.reshape(*spectra.shape[:-2], -1)).reshape(*spectra.shape[:-3], -1, *spectra.shape[-2:])


def chunks(length: int, values_each: int, progress: Progress) -> Iterator[slice]:
    """Slices of an axis, each small enough for the cache, with a chance to stop between them."""
    step = max(1, _CHUNK_VALUES // values_each)
    for start in range(0, length, step):
        progress.check()
        yield slice(start, start + step)


def analyse(signals: FloatArray, stft: Stft) -> FloatArray:
    """Real and imaginary parts (2, ..., frames, bins) of the spectrograms of signals (..., samples)."""
    spectra = stft.forward(signals)
    return np.stack([spectra.real, spectra.imag])


def synthesise(parts: FloatArray, stft: Stft, samples: int) -> FloatArray:
    """The inverse of `analyse`."""
    spectra = np.empty(parts.shape[1:], np.complex64)
    spectra.real, spectra.imag = parts
    return stft.inverse(spectra, samples)


def power(parts: FloatArray) -> FloatArray:
    return np.einsum("r...,r...->...", parts, parts)


def _inverses(matrices: FloatArray) -> FloatArray:
    """Inverts positive definite matrices (size, size, points), which it may overwrite."""
    if len(matrices) > _FEW_CHANNELS:
        return np.linalg.inv(matrices.T).T
    for k in range(len(matrices)):  # Gauss-Jordan; such matrices need no pivoting
        column = matrices[:, k].copy()
        matrices[:, k] = 0
        matrices[k, k] = 1
        row = matrices[k] / column[k]
        matrices -= column[:, None] * row
        matrices[k] = row
    return matrices


def scorer(x: FloatArray, mixing: Mixing) -> Callable[[FloatArray], Scores]:
    """From variances v (sources, frames, bins) to a_j' inv(C) x and a_j' inv(C) a_j, where C is the covariance of x.

    `x` is (2, channels, frames, bins). Source j has posterior mean v_j times the first, and the likelihood's slope in
    v_j is the power of the first less the second.
    """
    return _stereo_scorer(x, mixing) if mixing.directions.shape[-1] == 2 else partial(_scores, x, mixing)


def _stereo_scorer(x: FloatArray, mixing: Mixing) -> Callable[[FloatArray], Scores]:
    """The noise is two more sources, one in each channel. With cross products, nothing in the determinant cancels."""
    a = mixing.directions
    channels = np.broadcast_to(np.eye(2, dtype=np.float32), (*a.shape[:-2], 2, 2))
    directions = np.concatenate([a, channels], -2)
    normals = directions[..., ::-1] * np.array([-1, 1], np.float32)
    cross = directions @ normals.mT
    squares = cross**2
    across = product(normals, x)

    def scores(v: FloatArray) -> Scores:
        variances = np.empty(across.shape[1:], np.float32)
        variances[:-2] = v
        variances[-2:] = mixing.noise + _MOVING_LOADING * v.sum(0) if mixing.moves else mixing.noise
        gain = product(squares, variances)
        scale = 2 / np.einsum("stf,stf->tf", variances, gain)
        score = product(cross[..., :-2, :], variances * across)
        score *= scale
        gain = gain[:-2]
        gain *= scale
        return score, gain

    return scores


def _scores(x: FloatArray, mixing: Mixing, v: FloatArray) -> Scores:
    a = mixing.directions
    channels = a.shape[-1]
    outer = (a[..., None] * a[..., None, :]).reshape(*a.shape[:-1], -1)
    covariance = np.ascontiguousarray(product(outer.mT, v))
    covariance[:: channels + 1] += mixing.noise + (_MOVING_LOADING if mixing.moves else _LOADING) * v.sum(0)
    inverse = _inverses(covariance.reshape(channels, channels, -1)).reshape(channels, *x.shape[1:])
    gain = product(outer, inverse.reshape(covariance.shape))
    return product(a, np.einsum("mntf,rntf->rmtf", inverse, x)), np.maximum(gain, 0.1 / (v.sum(0) + mixing.noise))


def _null_space_mean(x: FloatArray, v: FloatArray, inverse: FloatArray, null: FloatArray) -> FloatArray:
    """Of all s = inverse x + null u, which explain x exactly, the one of least sum |s_j|^2 / v_j."""
    least_norm = inverse @ x
    spare = null.shape[1]
    precision = 1 / (v + _LOADING * v.sum(0))
    normal = (null[:, :, None] * null[:, None, :]).reshape(len(v), -1).T @ precision
    normal[:: spare + 1] += _LOADING * precision.max(0)
    u = np.einsum("mnp,rnp->rmp", _inverses(normal.reshape(spare, spare, -1)), null.T @ (precision * least_norm))
    return least_norm - null @ u


def wiener(x: FloatArray, v: FloatArray, mixing: Mixing, progress: Progress) -> FloatArray:
    """The sources' posterior means v_j a_j' inv(C) x, shape (2, sources, frames, bins); x and v are as in `scorer`."""
    a = mixing.directions
    sources, frames, bins = v.shape
    channels = a.shape[-1]
    mean = np.empty((2, *v.shape), np.float32)
    parts = chunks(frames, max(sources, channels**2 // 4) * bins, progress)
    # With many channels and few sources to spare, the null space gives far smaller matrices. It ignores noise.
    if _FEW_CHANNELS < channels < sources < 2 * channels and not mixing.moves:
        inverse = np.linalg.pinv(a.T)
        null = np.linalg.svd(a).U[:, channels:]
        for part in parts:
            found = _null_space_mean(
                x[:, :, part].reshape(2, channels, -1), v[:, part].reshape(sources, -1), inverse, null
            )
            mean[:, :, part] = found.reshape(2, sources, -1, bins)
    else:
        for part in parts:
            mean[:, :, part] = v[:, part] * scorer(x[:, :, part], mixing.during(part))(v[:, part])[0]
    return mean
