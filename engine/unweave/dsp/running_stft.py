"""The STFT of a signal that arrives piece by piece, under half-overlapping sine windows."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.dsp.stft import taper


class RunningStft:
    """Frame k covers hops k - 1 and k of the signal, as in `stft`, and its inverse completes hop k - 1.

    White noise has the same power at each point as it has in time.
    """

    def __init__(self, hop: int, channels: int) -> None:
        self.hop = hop
        window = taper(2 * hop, "sine", np.dtype(np.float32))
        self._analysis = window / hop**0.5
        self._synthesis = window * hop**0.5
        self._last_hop = np.zeros((channels, hop), np.float32)
        self._tails = np.zeros((0, channels, 1, hop), np.float32)

    def forward(self, signals: FloatArray) -> ComplexArray:
        """(channels, frames, bins) of the next whole hops, (channels, samples)."""
        joined = np.concatenate([self._last_hop, signals], 1)
        self._last_hop = joined[:, -self.hop :]
        return scipy.fft.rfft(sliding_window_view(joined, 2 * self.hop, axis=1)[:, :: self.hop] * self._analysis)

    def inverse(self, spectra: ComplexArray) -> FloatArray:
        """(signals, channels, samples) of the next frames (signals, channels, frames, bins). Signals may be added."""
        pieces = scipy.fft.irfft(spectra, 2 * self.hop) * self._synthesis
        heads, tails = pieces[..., : self.hop], pieces[..., self.hop :]
        heads[:, :, 1:] += tails[:, :, :-1]
        heads[: len(self._tails), :, :1] += self._tails
        self._tails = tails[:, :, -1:].copy()
        return heads.reshape(*heads.shape[:2], heads.shape[2] * self.hop)
