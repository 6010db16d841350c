"""Parting a sound from its own echoes."""

import numpy as np
import scipy

from unweave.analysis.directions.reverb import learn_reverb
from unweave.analysis.job import Job
from unweave.analysis.steadiness import holds_notes
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.dsp.resampling import resample
from unweave.dsp.smoothing import smooth
from unweave.dsp.stft import istft, stft, window_size

_RATE, _SPEECH_MILLISECONDS, _NOTE_MILLISECONDS, _ROUNDS = 8000, 48, 112, 20
_ONE_SIGNAL = 1e-4  # the weaker dimension's share of the power
_MILLISECONDS, _LATE_COLUMNS, _DECAY_SECONDS, _SHARE = 32, 3, 0.15, 0.25


def dry_part(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Of (channels, frames). Stereo shows the reverb's filter; otherwise the echo is taken to follow the past power."""
    if len(signals) != 2 or (powers := np.linalg.eigvalsh(signals @ signals.T))[0] <= _ONE_SIGNAL * powers[1]:
        return _before_late_echoes(signals, rate)
    low = resample(signals, rate, min(rate, _RATE), 1)
    if not holds_notes(Job(Recording(signals.T, rate)), progress):
        return learn_reverb(low, min(rate, _RATE), progress, _SPEECH_MILLISECONDS, _ROUNDS).removed(signals, rate)
    # A held note predicts itself, so the filter takes some of that too. What it leaves still points the right way.
    return _along(signals, learn_reverb(low, min(rate, _RATE), progress).removed(signals, rate), rate)


def _along(signals: FloatArray, guide: FloatArray, rate: int) -> FloatArray:
    """What lies in the guide's direction at each point, less as much as lies across it."""
    size = window_size(_NOTE_MILLISECONDS, rate)
    spectra, (left, right) = stft(signals, size, size // 2), stft(guide, size, size // 2)
    angles = np.arctan2(smooth(2 * (left * right.conj()).real), smooth(abs(left) ** 2 - abs(right) ** 2)) / 2
    direction = np.array([np.cos(angles), np.sin(angles)])
    along = (direction * spectra).sum(0)
    own, across = smooth(abs(along) ** 2), smooth(abs(direction[0] * spectra[1] - direction[1] * spectra[0]) ** 2)
    return istft(direction * along * (own / (own + across + np.float32(1e-12))), size, size // 2, signals.shape[1])


def _before_late_echoes(signals: FloatArray, rate: int) -> FloatArray:
    """After Lebart, Boucher and Denbigh (2001)."""
    size = window_size(_MILLISECONDS, rate)
    spectra = stft(signals, size, size // 2)
    power, lasting = smooth((abs(spectra) ** 2).sum(0)) + np.float32(1e-12), np.exp(-size / 2 / rate / _DECAY_SECONDS)
    late = scipy.signal.lfilter([0] * _LATE_COLUMNS + [_SHARE * (1 - lasting)], [1, -lasting], power, axis=0)
    return istft(spectra * (power / (power + late)).astype(np.float32), size, size // 2, signals.shape[1])
