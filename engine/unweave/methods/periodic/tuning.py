"""Where to start on a note: its exact pitch, and the channel that hears it best."""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.spans import block_spans
from unweave.methods.periodic.knots import Knots
from unweave.methods.periodic.signature import harmonic_sums

_RANGE = 0.035  # either side of a given pitch
_PERIODS = 64  # in a window: a peak is then about 3 % of the pitch wide
_HARMONICS = 10
_ROUGH_PERIODS, _ROUGH_HARMONICS = 6, 4  # few enough that a pitch 3 % off is still heard


def tuned_pitch(signal: FloatArray, pitch: float, progress: Progress) -> float:
    """The pitch near this one, in cycles per sample, whose harmonics hold the most."""
    length = min(round(_PERIODS / pitch), len(signal))
    size = scipy.fft.next_fast_len(4 * length, real=True)
    power = np.zeros(size // 2 + 1)
    for span in block_spans(len(signal), length, length // 2):
        progress.check()
        power += abs(scipy.fft.rfft(signal[span] * np.hanning(span.stop - span.start), size)) ** 2
    offsets = np.linspace(-1, 1, 141)
    candidates = pitch * (1 + _RANGE * offsets)
    # Roots let many weak harmonics outvote one strong partial of another note.
    heights = np.interp(
        np.outer(candidates, np.arange(1, _HARMONICS + 1)), scipy.fft.rfftfreq(size), power**0.25, right=0
    )
    return float(candidates[np.argmax(heights.sum(1) * (1 - 0.1 * offsets**2))])


def harmonic_energies(channels: FloatArray, pitch: FloatArray, progress: Progress) -> FloatArray:
    """How much each of (channels, samples) holds near the low harmonics of this pitch (samples,)."""
    phase, knots = np.cumsum(pitch), Knots.spread(len(pitch), _ROUGH_PERIODS / pitch.mean())
    energies = np.zeros(len(channels))
    for index, channel in enumerate(channels):
        progress.check()
        energies[index] = (abs(harmonic_sums(channel, phase, knots, _ROUGH_HARMONICS)) ** 2).sum()
    return energies
