"""Sending a sound through an impulse response."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_BLOCK = 2**16  # frames between two looks at the progress


def add_convolved(image: FloatArray, signal: FloatArray, response: FloatArray, progress: Progress) -> None:
    """Add `signal` (frames,) through `response` (taps, channels) to `image`, whose end cuts off what still rings."""
    block = min(len(signal), max(_BLOCK, len(response)))
    size = scipy.fft.next_fast_len(block + len(response), real=True)
    spectrum = scipy.fft.rfft(response.T.astype(np.float32), size)
    for start in range(0, len(signal), block):
        progress.check()
        piece = signal[start : start + block].astype(np.float32)
        place = image[start : start + size]
        place += scipy.fft.irfft(scipy.fft.rfft(piece, size) * spectrum, size).T[: len(place)]
