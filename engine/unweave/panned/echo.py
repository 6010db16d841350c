"""Parting a sound from its own echoes."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.resampling import resample
from unweave.core.stft import istft, stft, window_size
from unweave.panned.local_gaussian import smooth
from unweave.panned.reverb import learn_reverb

_RATE = 8000
_ONE_SIGNAL = 1e-4  # the weaker dimension's share of the power
_MILLISECONDS, _LATE_COLUMNS, _DECAY_SECONDS, _SHARE = 32, 3, 0.15, 0.25


def dry_part(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Of (channels, frames). Stereo shows its reverb's filter; otherwise the echo is taken to follow the past power."""
    if len(signals) == 2 and (powers := np.linalg.eigvalsh(signals @ signals.T))[0] > _ONE_SIGNAL * powers[1]:
        low = min(rate, _RATE)
        return learn_reverb(resample(signals, rate, low, 1), low, progress).removed(signals, rate)
    size = window_size(_MILLISECONDS, rate)
    spectra = stft(signals, size, size // 2)
    power = smooth((abs(spectra) ** 2).sum(0)) + np.float32(1e-12)
    lasting = np.exp(-size / 2 / rate / _DECAY_SECONDS)
    progress.check()
    # Late echoes as in Lebart, Boucher and Denbigh (2001).
    late = scipy.signal.lfilter([0] * _LATE_COLUMNS + [_SHARE * (1 - lasting)], [1, -lasting], power, axis=0)
    return istft(spectra * (power / (power + late)).astype(np.float32), size, size // 2, signals.shape[1])
