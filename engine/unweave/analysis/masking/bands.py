"""A spectrogram in bands: single bins where partials lie close and most energy is, and wider ones above."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

_TOP_HERTZ = 16_000  # lossy codecs keep little above this
_SINGLE_HERTZ = 1400  # above this, a band's width grows as frequency to the power of 1.5
_PITCHED_HERTZ = 5500  # phases and pitches are measured below this
_FLOOR = 1e-6  # of the mean power: what is fainter counts as silence


def song_spectrogram(signals: FloatArray, rate: int) -> Spectrogram:
    """Of (channels, samples), as the models were fitted to it."""
    return Spectrogram.of(signals, rate, top_hertz=_TOP_HERTZ)


def band_widths(hertz: FloatArray) -> IntArray:
    """The number of bins in each band."""
    numbers = np.cumsum(np.maximum(hertz / _SINGLE_HERTZ, 1) ** -1.5).astype(int)
    return np.unique(numbers, return_counts=True)[1]


@dataclass(frozen=True, eq=False)
class Bands:
    """Powers are (frames, bands): the mean of a band's bins, scaled to a mean of about 1."""

    starts: IntArray  # (bands,): each one's first bin
    widths: IntArray  # (bands,), in bins
    bin_hertz: FloatArray  # (bins,)
    hop_seconds: float
    mid: ComplexArray  # (frames, the bins that are pitched)
    power: FloatArray
    stereo: FloatArray | None  # (4, frames, bands): left, right, and the real and imaginary parts of their product

    @classmethod
    def of(cls, spectrogram: Spectrogram, *, keeps_level: bool = False) -> "Bands":
        """With `keeps_level`, the scale is that of a signal at level 1, so that a pause stays faint."""
        hertz = spectrogram.hertz
        widths = band_widths(hertz)
        starts = np.cumsum(widths) - widths
        pitched = hertz < _PITCHED_HERTZ
        # A sum over bins is the same at any rate, if the signal is.
        total = np.float32(spectrogram.stft.size / 2) if keeps_level else spectrogram.power.mean(0).sum()
        spectra = spectrogram.spectra * (total / 500) ** -0.5
        powers = _pooled(power_of(spectra), starts, widths) + _FLOOR
        stereo = None
        if len(spectra) == 2:
            cross = _pooled(spectra[0] * spectra[1].conj(), starts, widths) + _FLOOR
            stereo = np.array([*powers, cross.real, cross.imag])
        mid = spectra[..., : pitched.sum()].mean(0)
        return cls(starts, widths, hertz, spectrogram.stft.hop_seconds, mid, powers.mean(0), stereo)

    @property
    def hertz(self) -> FloatArray:
        """The middle of each band."""
        return self.pooled(self.bin_hertz)

    @property
    def energy(self) -> FloatArray:
        """The sum of each band's bins."""
        return self.power * self.widths.astype(np.float32)

    @property
    def pitched_hertz(self) -> FloatArray:
        return self.bin_hertz[: self.mid.shape[1]]

    def pooled(self, values: FloatArray) -> FloatArray:
        """(..., bands) of (..., bins). Bands above the last of these bins are left out."""
        count = np.count_nonzero(self.starts < values.shape[-1])
        return _pooled(values, self.starts[:count], self.widths[:count])

    def padded(self, values: FloatArray) -> FloatArray:
        """(frames, bands) of the lower bands, with zeros above them."""
        return np.pad(values, [(0, 0), (0, len(self.starts) - values.shape[1])])

    def at(self, values: FloatArray, hertz: FloatArray) -> FloatArray:
        """What `values` (frames, bands) hold at these frequencies, which are given for each frame."""
        bins = (hertz / self.bin_hertz[1] + 0.5).astype(int)
        return np.take_along_axis(values, self.spread(np.arange(len(self.starts))).take(bins, mode="clip"), axis=1)

    def spread(self, values: FloatArray) -> FloatArray:
        """(..., bins) of (..., bands)."""
        return np.repeat(values, self.widths, axis=-1)

    def pitched(self, mask: FloatArray) -> FloatArray:
        """The power of `mid` under a mask of the bands."""
        return self.spread(mask**2)[:, : self.mid.shape[1]] * power_of(self.mid) + TINY


def _pooled(values: FloatArray, starts: IntArray, widths: IntArray) -> FloatArray:
    return np.add.reduceat(values, starts, axis=-1) / widths.astype(np.float32)
