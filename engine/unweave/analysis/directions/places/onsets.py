"""The STFT points that tell where a source is: above the noise, and rising ahead of their echoes."""

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint, outer
from unweave.dsp.noise_floor import above, noise_floor, stands_out
from unweave.dsp.stft import Stft, power_of

ONSET_MILLISECONDS = 64  # of the window
FOLDS = 4  # for cross-validation
RUN = 8  # frames that go to a fold together: a quarter of a second
_LOWEST_HERTZ = 45
_NOISE_MARGIN = 3  # a point counts as far as its power is over this many times the noise's
_LEAST_FRAME_WEIGHT = 0.15  # of a full frame's; lighter frames are in no fold
_WHITENING_BINS = 15  # over which the whitener is smoothed


class Onsets:
    """The spectra of `signals` (channels, samples) at a level of about 1, and a weight for each point.

    The frames that hold sound are dealt into folds. A slot is a frame's position in its fold.
    """

    def __init__(self, signals: FloatArray, rate: int, progress: Progress) -> None:
        self._progress = progress
        self.stft = Stft.lasting(ONSET_MILLISECONDS, rate, shape="hann")
        bin_hertz = rate / self.stft.size
        self.first_bin = round(_LOWEST_HERTZ / bin_hertz)
        self.hertz = self.stft.hertz[self.first_bin : -1]
        self.spectra = np.stack([self.analyse(signal) for signal in signals], 1)  # (bins, channels, frames)

        power = power_of(self.spectra).mean(1)
        self.floor = floor = noise_floor(power, self.stft.hop_seconds, bin_hertz)
        self.has_noise = stands_out(power, floor)  # if nothing does, the steady sound must be the signal
        # High frequencies have many points, but tell a turn of the head from another talker poorly.
        tilt = (1 + np.arange(len(power), dtype=np.float32)[:, None] * bin_hertz / 1000) ** -0.5
        self.weights = above(power, _NOISE_MARGIN * self.has_noise * floor + 1e-6) * rising(power) * tilt

        totals = self.weights.sum(0)
        full = np.quantile(totals[totals >= 0.01 * totals.max()], 0.8)
        kept = np.flatnonzero(totals >= _LEAST_FRAME_WEIGHT * full)
        runs = np.pad(kept, (0, -len(kept) % (FOLDS * RUN)), constant_values=-1).reshape(-1, FOLDS, RUN)
        self.frames = runs.swapaxes(0, 1).reshape(FOLDS, -1)  # (folds, slots), -1 where a slot is empty

    def analyse(self, signal: FloatArray) -> ComplexArray:
        """(bins, frames) of one channel."""
        self._progress.check()
        return self.stft.forward_by_bin(signal)[self.first_bin : -1] / np.float32(self.stft.size**0.5)

    def folded_weights(self) -> FloatArray:
        """(bins, folds, 1, slots)."""
        return np.ascontiguousarray(self.weights[:, self.frames] * (self.frames >= 0))[:, :, None]

    def unfolded(self, values: FloatArray) -> FloatArray:
        """(bins, folds, classes, slots) to (bins, classes, frames), with zeros in the frames that are in no fold."""
        whole = np.zeros((len(values), values.shape[2], self.weights.shape[1] + 1), np.float32)
        whole[:, :, self.frames] = values.swapaxes(1, 2)
        return whole[..., :-1]

    def directions(self, bins: slice = slice(None), channels: slice = slice(None)) -> tuple[ComplexArray, FloatArray]:
        """Whiteners, and the packed outer products (bins, folds, M * M, slots) of the whitened unit vectors.

        The whitener changes slowly with frequency, so the ripple that a room gives each source survives it.
        """
        spectra = self.spectra[bins, channels]
        scaled = spectra * (self.weights[bins] / (power_of(spectra).sum(1) + 1e-20))[:, None]
        scatter = scipy.ndimage.uniform_filter1d((scaled @ adjoint(spectra)).astype(complex), _WHITENING_BINS, axis=0)
        powers, axes = np.linalg.eigh(scatter)
        roots = np.sqrt(abs(powers) + 1e-5 * abs(powers[:, -1:]) + 1e-9)
        whitener = (axes @ (adjoint(axes) / roots[..., None])).astype(np.complex64)
        whitened = whitener @ spectra
        whitened /= np.sqrt(power_of(whitened).sum(1, keepdims=True)) + 1e-12
        return whitener, np.stack([outer(whitened.take(fold, 2)) for fold in self.frames], 1)


def rising(power: FloatArray) -> FloatArray:
    """The share of each point's `power` (bins, ..., frames) that the two frames before it did not have."""
    before = np.pad(scipy.ndimage.uniform_filter1d(power, 3, axis=0), [*[(0, 0)] * (power.ndim - 1), (2, 0)])
    return above(power, np.maximum(before[..., 1:-1], before[..., :-2]).clip(0))
