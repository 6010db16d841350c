"""The short-time Fourier transform (STFT), with exact inversion, in the precision of its input."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import ComplexArray, FloatArray


def window_size(milliseconds: float, rate: int) -> int:
    """A fast transform length, a multiple of 8, that lasts about this long."""
    return 8 * int(scipy.fft.next_fast_len(max(2, round(milliseconds * rate / 8000)), real=True))


@lru_cache(64)
def taper(size: int, shape: str, dtype: np.dtype) -> FloatArray:
    sine = np.sin(np.pi * (np.arange(size) + 0.5) / size)
    return {"sine": sine, "hann": sine**2}[shape].astype(dtype)


def stft(signals: FloatArray, size: int, hop: int, shape: str = "sine") -> ComplexArray:
    """Spectra (..., frames, bins) of signals (..., samples); `hop` divides `size`; `shape` is "sine" or "hann".

    Frame k is centred on sample (k + 1) * hop - size / 2, so that every sample is covered equally.
    """
    edge = size - hop
    samples = signals.shape[-1]
    padded = np.zeros((*signals.shape[:-1], 2 * edge + samples + -samples % hop), signals.dtype)
    padded[..., edge : edge + samples] = signals
    pieces = sliding_window_view(padded, size, axis=-1)[..., ::hop, :]
    return scipy.fft.rfft(pieces * taper(size, shape, signals.dtype))


def istft(spectra: ComplexArray, size: int, hop: int, samples: int, shape: str = "sine") -> FloatArray:
    """The signals (..., samples) whose `stft` is nearest to `spectra` (..., frames, bins)."""
    pieces = scipy.fft.irfft(spectra, size)
    overlap = size // hop
    frames = spectra.shape[-2]
    window = taper(size, shape, pieces.dtype).reshape(overlap, hop)
    pieces *= (window / (window**2).sum(0)).ravel()
    signals = np.zeros((*spectra.shape[:-2], frames + overlap - 1, hop), pieces.dtype)
    for shift in range(overlap):
        signals[..., shift : shift + frames, :] += pieces[..., shift * hop : (shift + 1) * hop]
    return signals.reshape(*spectra.shape[:-2], -1)[..., size - hop : size - hop + samples]


@dataclass(frozen=True)
class Stft:
    """One choice of transform, with its axes."""

    size: int  # samples in a window
    rate: int
    overlap: int = 2  # windows that cover each sample
    shape: str = "sine"  # or "hann"
    keeps_power: bool = False  # whether white noise has the same power at each point as it has in time

    @classmethod
    def lasting(
        cls, milliseconds: float, rate: int, overlap: int = 2, shape: str = "sine", *, keeps_power: bool = False
    ) -> "Stft":
        return cls(window_size(milliseconds, rate), rate, overlap, shape, keeps_power)

    @property
    def hop(self) -> int:
        return self.size // self.overlap

    @property
    def hop_seconds(self) -> float:
        return self.size / self.overlap / self.rate

    @property
    def hertz(self) -> FloatArray:
        """Of each bin."""
        return np.fft.rfftfreq(self.size, 1 / self.rate)

    def seconds(self, frames: int) -> FloatArray:
        """The middles of so many frames."""
        return (np.arange(frames) + 1 - self.overlap / 2) * self.hop_seconds

    def forward(self, signals: FloatArray) -> ComplexArray:
        """(..., frames, bins) of (..., samples)."""
        spectra = stft(signals, self.size, self.hop, self.shape)
        if self.keeps_power:
            spectra *= np.float32(self._window_energy**-0.5)
        return spectra

    def inverse(self, spectra: ComplexArray, samples: int) -> FloatArray:
        """Bins that are missing at the top are silent."""
        signals = istft(spectra, self.size, self.hop, samples, self.shape)
        return signals * np.float32(self._window_energy**0.5) if self.keeps_power else signals

    def forward_by_bin(self, signals: FloatArray) -> ComplexArray:
        """(bins, ..., frames) of (..., samples): the order for models that work in each bin apart."""
        return np.ascontiguousarray(np.moveaxis(self.forward(signals), -1, 0))

    def inverse_by_bin(self, spectra: ComplexArray, samples: int) -> FloatArray:
        return self.inverse(np.moveaxis(spectra, 0, -1), samples)

    @property
    def _window_energy(self) -> float:
        return {"sine": 0.5, "hann": 0.375}[self.shape] * self.size


def power_of(spectra: ComplexArray) -> FloatArray:
    return spectra.real**2 + spectra.imag**2
