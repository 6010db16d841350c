"""The spectrogram in which the room model works, with the channels whitened and the noise measured."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.places.paths import Paths
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint, outer, pack, trace, unit_inverse
from unweave.dsp.noise_floor import above, broad_share, quiet_points
from unweave.dsp.stft import istft, power_of, stft, window_size

_DRY_ECHO = 0.003


@dataclass(frozen=True, eq=False)
class Clip:
    signals: FloatArray  # (channels, frames)
    rate: int
    has_noise: bool
    is_tonal: bool = False  # then a steady tone is a note, and no hum
    paths: Paths | None = None  # if there are no echoes, so that gains and delays say all
    gates: BoolArray | None = None  # (sources, even steps of time): where each may sound
    stages: FloatArray | None = None  # (sources, stages, even steps): a source that walks has a covariance at each


class WhitenedStft:
    """A clip under half-overlapping sine windows. Arrays are (bins, channels or sources or entries, columns)."""

    def __init__(self, clip: Clip, milliseconds: float, progress: Progress) -> None:
        self.size, self._progress = window_size(milliseconds, clip.rate), progress
        self.channels, self._frames = clip.signals.shape
        self.hertz = np.fft.rfftfreq(self.size, 1 / clip.rate)
        self.spectra = self.analyse(clip.signals)
        self.whitener, self.colours = _whitening(self.spectra)
        self.whitened = self.whitener @ self.spectra
        products = outer(self.whitened)
        self.power = trace(products, 1) / self.channels
        self.loudness = power_of(self.spectra).mean(1, keepdims=True)  # the power before whitening
        quiet = np.zeros_like(self.loudness)
        if clip.has_noise:
            quiet[:, 0] = quiet_points(self.loudness[:, 0], self.size / 2 / clip.rate, clip.rate / self.size)
        if clip.is_tonal:
            quiet *= broad_share((self.loudness @ quiet.mT).ravel(), clip.rate / self.size)[:, None, None]
        self.noise, self.floor = products @ quiet.mT, self.loudness @ quiet.mT  # its packed covariance, and its power
        self.presence = above(self.loudness, 2 * self.floor)
        self.gates = np.ones((1, 1), np.float32)
        if clip.gates is not None:
            steps = np.linspace(0, clip.gates.shape[1] - 1, self.power.shape[2]).round().astype(int)
            self.gates = np.maximum(clip.gates[:, steps], np.float32(1e-4))
        self.stages = None
        if clip.stages is not None:
            self.stages = clip.stages[
                ..., np.linspace(0, clip.stages.shape[2] - 1, self.power.shape[2]).round().astype(int)
            ]
        self.direct = None if clip.paths is None else clip.paths.covariances(self.hertz, self.whitener, _DRY_ECHO)
        self.directions = np.divide(products, self.channels * self.power + 1e-12, out=products)

    def analyse(self, signals: FloatArray) -> ComplexArray:
        """(bins, ..., columns) of (..., frames)."""
        self._progress.check()
        return np.ascontiguousarray(np.moveaxis(stft(signals, self.size, self.size // 2), -1, 0))

    def restore(self, spectra: ComplexArray) -> FloatArray:
        self._progress.check()
        return istft(np.moveaxis(spectra, 0, -1), self.size, self.size // 2, self._frames)

    def masked(self, masks: FloatArray) -> FloatArray:
        """The images (sources, channels, frames) that `masks` cut out."""
        return np.array([self.restore(mask[:, None] * self.spectra) for mask in masks.swapaxes(0, 1)])

    def shares(self, images: FloatArray, exponent: float = 1) -> FloatArray:
        """The masks that go with `images`: their whitened powers, raised to `exponent`, over the sum of those."""
        powers = np.stack([power_of(self.whitener @ self.analyse(image)).sum(1) for image in images], 1)
        return normalised((powers + 1e-8) ** exponent * self.gates)

    def scatter(self, weights: FloatArray) -> FloatArray:
        """Packed covariances (bins, sources, entries) of the weighted directions, with a mean eigenvalue of 1."""
        return self.conditioned(weights @ self.directions.mT)

    def conditioned(self, covariances: FloatArray) -> FloatArray:
        return covariances * (self.channels / (trace(covariances) + 1e-20)) + 1e-3 * pack(np.eye(self.channels))

    def closeness(self, covariances: FloatArray) -> FloatArray:
        """1 / (z^H R^-1 z) with det R = 1. Its M-th power is the density of a complex angular Gaussian."""
        self._progress.check()
        return 1 / np.maximum(unit_inverse(covariances) @ self.directions, 1e-4)


def normalised(values: FloatArray) -> FloatArray:
    """Scaled to add up to 1 over the second axis."""
    return values / values.sum(1, keepdims=True)


def _whitening(spectra: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Matrices that give each bin the identity as its covariance, and their inverses.

    The model does not depend on the basis, but close microphones are so alike that single precision needs this one.
    """
    exact = spectra.astype(complex)
    powers, axes = np.linalg.eigh(exact @ adjoint(exact) / spectra.shape[2])
    roots = np.sqrt(abs(powers) + 1e-6 * powers[:, -1:] + 1e-10 * powers.max() + 1e-10)
    return (adjoint(axes) / roots[..., None]).astype(np.complex64), (axes * roots[:, None]).astype(np.complex64)


class Bands:
    """Overlapping triangles over the bins at `hertz`, evenly spaced on a mel-like scale. They add up to 1."""

    def __init__(self, hertz: FloatArray, count: int) -> None:
        pitch = np.log(hertz + 300)
        position = (count - 1) * (pitch - pitch[0]) / (np.ptp(pitch) + 1e-9)
        self._triangles = np.maximum(0, 1 - abs(position[:, None] - np.arange(count))).astype(np.float32)
        self._averages = (self._triangles / (self._triangles.sum(0) + 1e-9)).T.copy()
        self.widths = self._triangles.mean(0)

    def means(self, values: FloatArray) -> FloatArray:
        """(bins, ...) to (bands, ...)."""
        return np.tensordot(self._averages, values, 1)

    def spread(self, means: FloatArray) -> FloatArray:
        """(bands, ...) to (bins, ...)."""
        return np.tensordot(self._triangles, means, 1)
