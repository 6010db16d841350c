"""A multichannel spectrogram for masking: analysed up to some frequency, and masked over the whole band."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import Stft, power_of

TINY = np.float32(1e-9)  # keeps silence out of logarithms and divisors


@dataclass(frozen=True, eq=False)
class Spectrogram:
    stft: Stft
    full_band: ComplexArray  # (channels, frames, all bins)
    hertz: FloatArray  # (bins,): those that are analysed
    samples: int

    @classmethod
    def of(cls, signals: FloatArray, rate: int, milliseconds: float = 93, top_hertz: float = 11_000) -> "Spectrogram":
        """Of (channels, samples), with Hann windows that overlap by three quarters."""
        stft = Stft.lasting(milliseconds, rate, 4, "hann", keeps_power=True)
        hertz = stft.hertz.astype(np.float32)
        return cls(stft, stft.forward(signals), hertz[hertz <= top_hertz], signals.shape[-1])

    @property
    def seconds(self) -> FloatArray:
        return self.stft.seconds(self.full_band.shape[1])

    @cached_property
    def spectra(self) -> ComplexArray:
        """(channels, frames, bins)."""
        return np.ascontiguousarray(self.full_band[..., : len(self.hertz)])

    @cached_property
    def power(self) -> FloatArray:
        """(frames, bins), the mean of the channels."""
        return power_of(self.spectra).mean(0) + TINY

    def inverse(self, spectra: ComplexArray) -> FloatArray:
        return self.stft.inverse(spectra, self.samples)

    def masked(self, mask: FloatArray) -> FloatArray:
        """The signals under `mask` (frames, bins). Higher bins get their frame's share of the top analysed octave."""
        octave = len(self.hertz) // 2
        share = (mask * self.power)[:, octave:].sum(1) / self.power[:, octave:].sum(1)
        gains = np.empty(self.full_band.shape[1:], mask.dtype)
        gains[:, : len(self.hertz)] = mask
        gains[:, len(self.hertz) :] = share[:, None]
        return self.inverse(self.full_band * gains)
