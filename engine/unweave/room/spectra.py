"""The spectrogram in which the room model works: its strongest bins, with the channels whitened."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.stft import istft, stft, window_size
from unweave.room.hermitian import adjoint

_SECTION_HZ = 250
_SECTIONS = 33  # all of a 16 kHz recording


@dataclass(frozen=True, eq=False)
class Grid:
    """Half-overlapping sine windows, and the bins that are modelled."""

    size: int
    rate: int
    bins: IntArray

    @property
    def hertz(self) -> FloatArray:
        return self.bins * (self.rate / self.size)

    def transform(self, signal: FloatArray) -> ComplexArray:
        """(all bins, columns) of one channel."""
        return stft(signal, self.size, self.size // 2).T

    def restore(self, spectrum: ComplexArray, frames: int) -> FloatArray:
        return istft(spectrum.T, self.size, self.size // 2, frames)

    def analyse(self, samples: FloatArray, progress: Progress) -> ComplexArray:
        """(bins, channels, columns) of samples (frames, channels)."""
        spectra = []
        for channel in samples.T:
            progress.check()
            spectra.append(self.transform(channel)[self.bins])
        return np.stack(spectra, 1)

    def bands(self, count: int) -> FloatArray:
        """Overlapping triangles (bins, count) that add up to 1, evenly spaced on a mel-like scale."""
        pitch = np.log(self.hertz + 300)
        position = (count - 1) * (pitch - pitch[0]) / (np.ptp(pitch) + 1e-9)
        return np.maximum(0, 1 - abs(position[:, None] - np.arange(count))).astype(np.float32)


def strongest_grids(samples: FloatArray, rate: int, milliseconds: tuple[int, ...], progress: Progress) -> list[Grid]:
    """A grid for each window length, over the 8 kHz of spectrum that hold the most energy."""

    def sections(size: int) -> IntArray:
        return np.arange(size // 2 + 1) * rate // (size * _SECTION_HZ)

    sizes = [window_size(length, rate) for length in milliseconds]
    power = np.zeros(sizes[0] // 2 + 1)
    for channel in samples.T:
        progress.check()
        power += (abs(stft(channel, sizes[0], sizes[0], "hann")) ** 2).sum(0)
    strongest = np.argsort(-np.bincount(sections(sizes[0]), power), kind="stable")[:_SECTIONS]
    return [Grid(size, rate, np.flatnonzero(np.isin(sections(size), strongest))) for size in sizes]


def whitening(spectra: ComplexArray) -> ComplexArray:
    """Matrices (bins, channels, channels) that give each bin the identity as its covariance.

    The model does not depend on the basis, but close microphones are so alike that single precision needs this one.
    """
    covariances = np.array([row @ adjoint(row.astype(complex)) for row in spectra]) / spectra.shape[2]
    powers, axes = np.linalg.eigh(covariances)
    powers = abs(powers) + 1e-6 * powers[:, -1:] + 1e-10 * powers.max() + 1e-10
    return (adjoint(axes) / np.sqrt(powers)[..., None]).astype(np.complex64)


def band_average(values: FloatArray, bands: FloatArray) -> FloatArray:
    """`values` (bins, ...) averaged within each band, then interpolated back to the bins."""
    means = (bands / (bands.sum(0) + 1e-9)).T @ values.reshape(len(values), -1)
    return (bands @ means).reshape(values.shape)


def regrid(
    masks: FloatArray, spectra: ComplexArray, old: Grid, new: Grid, frames: int, progress: Progress
) -> FloatArray:
    """The masks (bins, sources, columns) on grid `new` that make the same sources as `masks` on `old`."""
    whole = np.zeros((old.size // 2 + 1, spectra.shape[2]), np.complex64)

    def power(source: int, channel: int) -> FloatArray:
        progress.check()
        whole[old.bins] = masks[:, source] * spectra[:, channel]
        return abs(new.transform(old.restore(whole, frames))[new.bins]) ** 2

    channels = range(spectra.shape[1])
    powers = np.stack([sum(power(n, m) for m in channels) for n in range(masks.shape[1])], 1) + 1e-20
    return powers / powers.sum(1, keepdims=True)


def add_images(
    images: FloatArray,
    samples: FloatArray,
    grid: Grid,
    masks: FloatArray,
    modelled: Callable[[int, int], ComplexArray],
    progress: Progress,
) -> None:
    """Add to `images` (sources, frames, channels) the signals of `modelled(source, channel)`, (bins, columns).

    The weak bins outside the grid are shared out as `masks` are in the nearest band.
    """
    bands = grid.bands(8)
    shares = np.tensordot((bands / (bands.sum(0) + 1e-9)).T, masks, 1)
    nearest = bands.argmax(1)[np.searchsorted(grid.bins[:-1], np.arange(grid.size // 2 + 1))]
    for channel, signal in enumerate(samples.T):
        mixture = grid.transform(signal)
        for source, image in enumerate(images):
            progress.check()
            spectrum = mixture * shares[nearest, source]
            spectrum[grid.bins] = modelled(source, channel)
            image[:, channel] += grid.restore(spectrum, len(samples))
