"""The spectrogram in which the room model works, with the channels whitened and the noise measured."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.places.paths import DirectPaths
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.cacgmm import Observations, normalised
from unweave.dsp.hermitian import adjoint, outer, trace
from unweave.dsp.noise_floor import above, broadband_share, quiet_points
from unweave.dsp.powers import raised
from unweave.dsp.stft import Stft, power_of

NOISE_MARGIN = 2  # a point counts as far as its power is over this many times the noise's
_CLOSED_GATE = np.float32(1e-4)  # the weight of a source where it may not sound
_ANECHOIC_DIFFUSE = 0.003  # the power from everywhere, over a direct path's, if there are no echoes


@dataclass(frozen=True, eq=False)
class Clip:
    """The modelled band and channels of one block, and what is known of them at any window length."""

    signals: FloatArray  # (channels, samples)
    rate: int
    has_noise: bool
    is_tonal: bool = False  # then a steady tone is a note, and no hum
    paths: DirectPaths | None = None  # if there are no echoes, so that gains and delays say all
    gates: BoolArray | None = None  # (sources, even steps of time): where each may sound
    stages: FloatArray | None = None  # (sources, stages, even steps of time): see `dsp.wiener.full_rank.Stages`


class WhitenedStft:
    """A clip under half-overlapping sine windows. Arrays are (bins, channels or sources or 1, frames)."""

    def __init__(self, clip: Clip, milliseconds: float, progress: Progress) -> None:
        self._progress = progress
        self._stft = Stft.lasting(milliseconds, clip.rate)
        self.size = self._stft.size
        self.hertz = self._stft.hertz
        self.channels, self._samples = clip.signals.shape
        self.spectra = self.analyse(clip.signals)
        self.loudness = power_of(self.spectra).mean(1, keepdims=True)  # the power before whitening
        self.whitener, self.unwhitener = _whitening(self.spectra)
        self.whitened = self.whitener @ self.spectra
        products = outer(self.whitened)
        self.power = trace(products, 1) / self.channels

        quiet = np.zeros_like(self.loudness)
        if clip.has_noise:
            quiet[:, 0] = quiet_points(self.loudness[:, 0], self._stft.hop_seconds, clip.rate / self.size)
        if clip.is_tonal:
            quiet *= broadband_share(self.loudness @ quiet.mT, clip.rate / self.size)
        self.noise_covariance = products @ quiet.mT  # whitened and packed, (bins, M * M, 1)
        self.noise_floor = self.loudness @ quiet.mT
        self.presence = above(self.loudness, NOISE_MARGIN * self.noise_floor)  # 0 in noise, near 1 far above it

        progress.check()
        products /= self.channels * self.power + 1e-12
        self.observations = Observations(products, floor=1e-4)
        self.gates = 1 if clip.gates is None else np.maximum(self._at_frames(clip.gates), _CLOSED_GATE)
        self.stages = None if clip.stages is None else self._at_frames(clip.stages)
        self.direct_covariances = None
        if clip.paths:
            self.direct_covariances = clip.paths.covariances(self.hertz, self.whitener, _ANECHOIC_DIFFUSE)

    def analyse(self, signals: FloatArray) -> ComplexArray:
        """(bins, ..., frames) of (..., samples)."""
        self._progress.check()
        return self._stft.forward_by_bin(signals)

    def synthesise(self, spectra: ComplexArray) -> FloatArray:
        self._progress.check()
        return self._stft.inverse_by_bin(spectra, self._samples)

    def masked(self, masks: FloatArray) -> FloatArray:
        """The images (sources, channels, samples) that `masks` cut out."""
        return np.array(
            self._for_each(lambda mask: self.synthesise(mask[:, None] * self.spectra), masks.swapaxes(0, 1))
        )

    def shares(self, images: FloatArray, exponent: float = 1) -> FloatArray:
        """The ratio masks of `images`: their whitened powers, raised to `exponent`, over the sum of those."""
        powers = np.stack(self._for_each(lambda image: power_of(self.whitener @ self.analyse(image)).sum(1), images), 1)
        return normalised(raised(powers + 1e-8, exponent) * self.gates)

    def _for_each(self, step: Callable[[FloatArray], FloatArray], sources: FloatArray) -> list[FloatArray]:
        return parallel_map(step, list(sources), self._progress, quiet=True)

    def _at_frames(self, values: FloatArray) -> FloatArray:
        """(..., even steps of time) to (..., frames), by the nearest step."""
        return values[..., np.linspace(0, values.shape[-1] - 1, self.power.shape[2]).round().astype(int)]


def _whitening(spectra: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Matrices that give each bin the identity as its covariance, and their inverses.

    The model does not depend on the basis, but close microphones are so alike that single precision needs this one.
    """
    exact = spectra.astype(complex)
    powers, axes = np.linalg.eigh(exact @ adjoint(exact) / spectra.shape[2])
    roots = np.sqrt(abs(powers) + 1e-6 * powers[:, -1:] + 1e-10 * powers.max() + 1e-10)
    return (adjoint(axes) / roots[..., None]).astype(np.complex64), (axes * roots[:, None]).astype(np.complex64)
