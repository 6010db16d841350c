"""The spectrogram in which a song's cues are read. Arrays are (columns, bins), with channels first."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import istft, power_of, stft, window_size

TINY = np.float32(1e-9)
_OVERLAP = 4


@dataclass(frozen=True, eq=False)
class Spectrogram:
    whole: ComplexArray  # (channels, columns, all bins); white noise has the power that it has in time
    size: int
    rate: int
    frames: int
    top: float  # hertz up to which cues are read

    @classmethod
    def of(cls, signals: FloatArray, rate: int, milliseconds: float, top: float = 11_000) -> "Spectrogram":
        size = window_size(milliseconds, rate)
        spectra = stft(signals, size, size // _OVERLAP, "hann") * np.float32((0.375 * size) ** -0.5)
        return cls(spectra, size, rate, signals.shape[-1], top)

    @property
    def step(self) -> float:
        """Seconds from one column to the next."""
        return self.size / _OVERLAP / self.rate

    @cached_property
    def seconds(self) -> FloatArray:
        return (np.arange(self.whole.shape[1]) + 1 - _OVERLAP / 2) * self.step

    @cached_property
    def hertz(self) -> FloatArray:
        every = np.fft.rfftfreq(self.size, 1 / self.rate).astype(np.float32)
        return every[every <= self.top]

    @cached_property
    def spectra(self) -> ComplexArray:
        return np.ascontiguousarray(self.whole[..., : len(self.hertz)])

    @cached_property
    def power(self) -> FloatArray:
        return power_of(self.spectra).mean(0) + TINY

    def restore(self, spectra: ComplexArray) -> FloatArray:
        """Signals (channels, frames); bins that are missing at the top are silent."""
        signals = istft(spectra, self.size, self.size // _OVERLAP, self.frames, "hann")
        return signals * np.float32((0.375 * self.size) ** 0.5)

    def above(self, mask: FloatArray) -> ComplexArray:
        """What lies over the top, in each column's share of the highest octave under it."""
        half = len(self.hertz) // 2
        share = (mask * self.power)[:, half:].sum(1) / self.power[:, half:].sum(1)
        return self.whole[..., len(self.hertz) :] * share[:, None]

    def masked(self, mask: FloatArray) -> FloatArray:
        return self.restore(np.concatenate([self.spectra * mask, self.above(mask)], axis=-1))
