"""The multichannel Wiener filter for sources that arrive along known steering vectors, each with a diffuse part."""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress

_ENTRIES_AT_ONCE = 1 << 20  # of the matrices that are solved; bounds the memory


def anechoic_wiener(
    spectra: ComplexArray, powers: FloatArray, vectors: ComplexArray, diffuseness: FloatArray, progress: Progress
) -> ComplexArray:
    """The sources' images (sources, channels, frames, bins) in `spectra` (channels, frames, bins).

    A source has the covariance v ((1 - d) a a^H + d I / channels). Its v is in `powers` (sources + 1, frames, bins),
    its unit vector a in `vectors` (bins, channels, sources), and its d in `diffuseness` (sources,). The last of
    `powers` is that of a wholly diffuse noise, and must be positive.
    """
    images = np.empty((len(diffuseness), *spectra.shape), np.complex64)
    diffuseness = np.r_[diffuseness, 1].astype(np.float32)[:, None, None]
    step = max(1, _ENTRIES_AT_ONCE // vectors.size)
    for first in range(0, spectra.shape[1], step):
        progress.check()
        frames = slice(first, first + step)
        mix = spectra[:, frames]
        diffuse = powers[:, frames] * diffuseness / len(spectra)
        all_diffuse = diffuse.sum(0)
        ratios = powers[:, frames] * (1 - diffuseness) / all_diffuse
        amplitudes = _direct_amplitudes(mix.transpose(1, 2, 0), vectors, ratios[:-1].transpose(1, 2, 0))
        direct = np.einsum("fcs,tfs->sctf", vectors, amplitudes, order="C")
        # What the direct sounds leave over is shared out by diffuse power.
        images[:, :, frames] = direct + (diffuse / all_diffuse)[:-1, None] * (mix - direct.sum(0))
    return images


def _direct_amplitudes(mix: ComplexArray, vectors: ComplexArray, ratios: FloatArray) -> ComplexArray:
    """V A^H (A V A^H + I)^-1 x, which equals (V A^H A + I)^-1 V A^H x, by the form that has the smaller matrix.

    x is `mix` (frames, bins, channels). V is diagonal: `ratios` (frames, bins, sources) of direct to diffuse power.
    """

    def matched(values: ComplexArray) -> ComplexArray:
        return ratios * np.einsum("fcs,tfc->tfs", vectors.conj(), values)

    def solved(matrices: ComplexArray, values: ComplexArray) -> ComplexArray:
        return np.linalg.solve(matrices + np.eye(values.shape[-1], dtype=np.float32), values[..., None])[..., 0]

    _, channels, sources = vectors.shape
    if channels <= sources:
        return matched(solved(np.einsum("fcs,fds,tfs->tfcd", vectors, vectors.conj(), ratios, optimize=True), mix))
    return solved(ratios[..., None] * (vectors.conj().mT @ vectors), matched(mix))
