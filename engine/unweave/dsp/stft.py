"""The short-time Fourier transform (STFT), with exact inversion, in the precision of its input."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import ComplexArray, FloatArray

_CHUNK_SAMPLES = 2**17  # of the frames that are transformed at once, and so stay in the cache


def window_size(milliseconds: float, rate: int) -> int:
    """A fast transform length, a multiple of 8, that lasts about this long."""
    return 8 * int(scipy.fft.next_fast_len(max(2, round(milliseconds * rate / 8000)), real=True))


@lru_cache(64)
def taper(size: int, shape: str, dtype: np.dtype) -> FloatArray:
    sine = np.sin(np.pi * (np.arange(size) + 0.5) / size)
    return {"sine": sine, "hann": sine**2}[shape].astype(dtype)


def stft(signals: FloatArray, size: int, hop: int, shape: str = "sine", gain: float = 1) -> ComplexArray:
    """Spectra (..., frames, bins) of signals (..., samples); `hop` divides `size`; `shape` is "sine" or "hann".

    Frame k is centred on sample (k + 1) * hop - size / 2, so that every sample is covered equally.
    """
    edge = size - hop
    samples = signals.shape[-1]
    padded = np.zeros((*signals.shape[:-1], 2 * edge + samples + -samples % hop), signals.dtype)
    padded[..., edge : edge + samples] = signals
    pieces = sliding_window_view(padded, size, axis=-1)[..., ::hop, :]
    window = taper(size, shape, signals.dtype) * gain
    if pieces.size <= _CHUNK_SAMPLES:
        return scipy.fft.rfft(pieces * window)
    spectra = np.empty((*pieces.shape[:-1], size // 2 + 1), np.result_type(signals, np.complex64))
    for signal in np.ndindex(pieces.shape[:-2]):
        for frames in _chunks(pieces.shape[-2], size):
            spectra[signal][frames] = scipy.fft.rfft(pieces[signal][frames] * window)
    return spectra


def istft(spectra: ComplexArray, size: int, hop: int, samples: int, shape: str = "sine", gain: float = 1) -> FloatArray:
    """The signals (..., samples) whose `stft` is nearest to `spectra` (..., frames, bins)."""
    overlap = size // hop
    window = taper(size, shape, spectra.real.dtype).reshape(overlap, hop)
    window = (window / (window**2).sum(0)).ravel() / gain
    signals = np.zeros((*spectra.shape[:-2], spectra.shape[-2] + overlap - 1, hop), window.dtype)
    for signal in np.ndindex(spectra.shape[:-2]):
        for frames in _chunks(spectra.shape[-2], size):
            pieces = scipy.fft.irfft(spectra[signal][frames], size)
            pieces *= window
            for shift, part in enumerate(np.hsplit(pieces, overlap), frames.start):
                signals[signal][shift : shift + len(part)] += part
    return signals.reshape(*spectra.shape[:-2], -1)[..., size - hop : size - hop + samples]


def _chunks(frames: int, size: int) -> list[slice]:
    step = 8 * max(_CHUNK_SAMPLES // size // 8, 1)  # the FFT takes several frames in one vector
    return [slice(first, first + step) for first in range(0, frames, step)]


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
        return stft(signals, self.size, self.hop, self.shape, self._gain)

    def inverse(self, spectra: ComplexArray, samples: int) -> FloatArray:
        """Bins that are missing at the top are silent."""
        return istft(spectra, self.size, self.hop, samples, self.shape, self._gain)

    def forward_by_bin(self, signals: FloatArray) -> ComplexArray:
        """(bins, ..., frames) of (..., samples): the order for models that work in each bin apart."""
        return np.ascontiguousarray(np.moveaxis(self.forward(signals), -1, 0))

    def inverse_by_bin(self, spectra: ComplexArray, samples: int) -> FloatArray:
        return self.inverse(np.moveaxis(spectra, 0, -1), samples)

    @property
    def _gain(self) -> float:
        window_energy = {"sine": 0.5, "hann": 0.375}[self.shape] * self.size
        return float(window_energy**-0.5) if self.keeps_power else 1.0


def power_of(spectra: ComplexArray) -> FloatArray:
    return spectra.real**2 + spectra.imag**2
