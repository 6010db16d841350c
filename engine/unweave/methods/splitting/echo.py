"""Dereverberation: parting a sound from its own echoes."""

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
from unweave.dsp.stft import Stft

_RATE = 8000  # at which the reverb's filter is learnt
_SPEECH_MILLISECONDS = 48
_SPEECH_ITERATIONS = 20
_NOTE_MILLISECONDS = 112
_ONE_SIGNAL = 1e-4  # the weaker principal component's power over the stronger's, below which stereo is mono
_LATE_MILLISECONDS = 32  # the window in which late reverberation is suppressed
_LATE_FRAMES = 3  # after which an echo is late
_LATE_DECAY_SECONDS = 0.15  # the time constant of its power
_LATE_SHARE = 0.25  # its power, over that of a steady sound


def dry_part(signals: FloatArray, rate: int, progress: Progress) -> FloatArray:
    """Of (channels, samples). Stereo shows the reverb's filter; otherwise the echo is taken to follow past power."""
    if len(signals) != 2 or (powers := np.linalg.eigvalsh(signals @ signals.T))[0] <= _ONE_SIGNAL * powers[1]:
        return _without_late_reverberation(signals, rate)
    low_rate = min(rate, _RATE)
    low = resample(signals, rate, low_rate, 1)
    if not holds_notes(Job(Recording(signals.T, rate)), progress):
        return learn_reverb(low, low_rate, progress, _SPEECH_MILLISECONDS, _SPEECH_ITERATIONS).removed(signals, rate)
    # A held note predicts itself, so the filter takes some of that too. What it leaves still has the right direction.
    return _projected(signals, learn_reverb(low, low_rate, progress).removed(signals, rate), rate)


def _projected(signals: FloatArray, guide: FloatArray, rate: int) -> FloatArray:
    """Each point, projected on the guide's local direction, with a Wiener gain against the power across it."""
    stft = Stft.lasting(_NOTE_MILLISECONDS, rate)
    spectra = stft.forward(signals)
    left, right = stft.forward(guide)
    angles = np.arctan2(smooth(2 * (left * right.conj()).real), smooth(abs(left) ** 2 - abs(right) ** 2)) / 2
    direction = np.array([np.cos(angles), np.sin(angles)])
    along = (direction * spectra).sum(0)
    own = smooth(abs(along) ** 2)
    across = smooth(abs(direction[0] * spectra[1] - direction[1] * spectra[0]) ** 2)
    return stft.inverse(direction * along * (own / (own + across + 1e-12)), signals.shape[1])


def _without_late_reverberation(signals: FloatArray, rate: int) -> FloatArray:
    """A Wiener gain against an exponential decay of past power, after Lebart, Boucher and Denbigh (2001)."""
    stft = Stft.lasting(_LATE_MILLISECONDS, rate)
    spectra = stft.forward(signals)
    power = smooth((abs(spectra) ** 2).sum(0)) + 1e-12
    decay = np.exp(-stft.hop_seconds / _LATE_DECAY_SECONDS)
    late = scipy.signal.lfilter([0] * _LATE_FRAMES + [_LATE_SHARE * (1 - decay)], [1, -decay], power, axis=0)
    return stft.inverse(spectra * (power / (power + late)).astype(np.float32), signals.shape[1])
