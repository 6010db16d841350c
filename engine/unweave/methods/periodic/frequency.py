"""Instantaneous frequency estimation (the paper's section 3.2.3): the phase at which the signature fits each frame."""

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.spans import block_spans
from unweave.dsp.viterbi import viterbi
from unweave.methods.periodic.knots import Knots

_TUNING_RANGE = 0.035  # of a given pitch, to either side
_TUNING_PERIODS = 64  # in a window: a peak is then about 3 % of the pitch wide
_TUNING_HARMONICS = 10
_SHIFTS = 33  # of the phase, tried at each knot; odd, so that one of them is no shift at all
_MOST_CHANGE = 5.0  # percent, from the frequency that a frame had before
_STIFFNESS = 0.15  # the cost of differing by 1 % from the previous frame
_PULL = 0.005  # the cost of differing by 1 % from the note's mean


def tuned_pitch(signal: FloatArray, pitch: float, progress: Progress) -> float:
    """The pitch near this one, in cycles per sample, with the highest harmonic sum in Welch's periodogram."""
    length = min(round(_TUNING_PERIODS / pitch), len(signal))
    size = scipy.fft.next_fast_len(4 * length, real=True)
    power = np.zeros(size // 2 + 1)
    for span in block_spans(len(signal), length, length // 2):
        progress.check()
        power += abs(scipy.fft.rfft(signal[span] * np.hanning(span.stop - span.start), size)) ** 2
    offsets = np.linspace(-1, 1, 141)
    candidates = pitch * (1 + _TUNING_RANGE * offsets)
    harmonics = np.outer(candidates, np.arange(1, _TUNING_HARMONICS + 1))
    # Roots let many weak harmonics outvote one strong partial of another note.
    sums = np.interp(harmonics, scipy.fft.rfftfreq(size), power**0.25, right=0).sum(1)
    return float(candidates[np.argmax(sums * (1 - 0.1 * offsets**2))])


def track_phase(
    phase: FloatArray, evidence: ComplexArray, knots: Knots, reach: float, progress: Progress
) -> FloatArray:
    """`phase`, shifted by at most `reach` cycles at each knot. A reach of 0.5 is the whole circle, and so no bound.

    Shifting knot j by d gains Re sum_k evidence[j, k] exp(-2 pi i k d). Unequal shifts of two knots change the
    frequency of the frame between them. The paper chooses frame by frame; here Viterbi's algorithm chooses all at once.
    """
    shifts = 2 * reach * (np.arange(_SHIFTS) - _SHIFTS // 2) / _SHIFTS
    gains = (evidence @ np.exp(-2j * np.pi * np.outer(np.arange(1, evidence.shape[1] + 1), shifts))).real
    added_cycles = (shifts[:, None] - shifts + 0.5) % 1 - 0.5
    cycles = knots.piece_sums(np.gradient(phase))
    transitions = _PerSurvivorTransitions(100 * (cycles / cycles.mean() - 1), 100 * added_cycles / cycles.mean())
    return phase + knots.interpolate(np.unwrap(shifts[viterbi(gains, transitions, progress)], period=1))


class _PerSurvivorTransitions:
    """Per-survivor processing (Raheli, Polydoros and Tzou, 1995), good for one run of `viterbi`.

    The cost of a frame depends on the frequency of the one before. Each surviving path remembers that, which spares
    a state for every pair of shifts. `pitches` (frames,) and `changes` (to, from) are in percent of the note's mean.
    """

    def __init__(self, pitches: FloatArray, changes: FloatArray) -> None:
        self._pitches = pitches
        self._changes = changes
        self._barred = np.where(abs(changes) > _MOST_CHANGE, np.inf, 0)
        self._previous = pitches[0] + changes  # the first frame has none to differ from
        self._origins: list[IntArray] = []

    def advance(self, step: int, totals: FloatArray) -> FloatArray:
        pitch = self._pitches[step] + self._changes
        options = totals - self._barred - _STIFFNESS * (pitch - self._previous) ** 2 - _PULL * pitch**2
        self._origins.append(options.argmax(1))
        survivors = np.arange(_SHIFTS), self._origins[step]
        self._previous = pitch[survivors]
        return options[survivors]

    def origin(self, step: int, totals: FloatArray, state: int) -> int:
        return self._origins[step][state]
