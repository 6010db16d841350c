"""Short-time Fourier transform with exact inversion, in the precision of its input."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.core.arrays import ComplexArray, FloatArray


def window_size(milliseconds: float, rate: int) -> int:
    """A fast transform length, a multiple of 8, that lasts about this long."""
    return 8 * int(scipy.fft.next_fast_len(max(2, round(milliseconds * rate / 8000)), real=True))


def _taper(size: int, shape: str, dtype: np.dtype) -> FloatArray:
    sine = np.sin(np.pi * (np.arange(size) + 0.5) / size)
    return {"sine": sine, "hann": sine**2}[shape].astype(dtype)


def stft(signals: FloatArray, size: int, hop: int, shape: str = "sine") -> ComplexArray:
    """Spectra (..., columns, bins) of signals (..., frames); `hop` divides `size`; `shape` is "sine" or "hann".

    Column k is centred on frame (k + 1) * hop - size / 2, so that every frame is covered equally.
    """
    edge = size - hop
    padded = np.pad(signals, [(0, 0)] * (signals.ndim - 1) + [(edge, edge + -signals.shape[-1] % hop)])
    return scipy.fft.rfft(
        sliding_window_view(padded, size, axis=-1)[..., ::hop, :] * _taper(size, shape, signals.dtype)
    )


def istft(spectra: ComplexArray, size: int, hop: int, frames: int, shape: str = "sine") -> FloatArray:
    """The signals (..., frames) whose `stft` is nearest to `spectra` (..., columns, bins)."""
    pieces = scipy.fft.irfft(spectra, size)
    overlap, columns = size // hop, spectra.shape[-2]
    taper = _taper(size, shape, pieces.dtype).reshape(overlap, hop)
    pieces *= (taper / (taper**2).sum(0)).ravel()
    signals = np.zeros((*spectra.shape[:-2], columns + overlap - 1, hop), pieces.dtype)
    for shift in range(overlap):
        signals[..., shift : shift + columns, :] += pieces[..., shift * hop : (shift + 1) * hop]
    return signals.reshape(*spectra.shape[:-2], -1)[..., size - hop : size - hop + frames]


def power_of(spectra: ComplexArray) -> FloatArray:
    return spectra.real**2 + spectra.imag**2
