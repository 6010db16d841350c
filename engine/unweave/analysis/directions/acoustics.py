"""Telling microphone audio from panned audio.

Panned sources differ in phase between the channels only where they overlap, and then by chance: the sign changes
from one partial to the next. A delay gives the sign a regular pattern across frequency, in block after block.
Where echoes drown the delays, or the microphones coincide, each frequency still keeps a phase of its own.
"""

import numpy as np

from unweave.analysis.directions.delays.cues import LONGEST_DELAY, Cues, pair_cues, sampled_spectra, split_channels
from unweave.analysis.job import Job
from unweave.analysis.steadiness import holds_notes
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_FAINT_PHASE = 0.05  # radians; a smaller difference has less than half a vote
_MOST_PAIRS = 3  # of channels that are compared
_RUN_BLOCKS = 10  # about a second
_LEAST_LIKENESS = 0.3  # cosine between the votes of alternate seconds
_SPEECH_DEGREES = 12  # of mean phase difference; chance gives 45, and three panned talkers 6
_MUSIC_DEGREES = 33  # panned notes that repeat have phases that repeat: a panned quartet gives up to 25


def microphone_evidence(job: Job, progress: Progress) -> str | None:
    """None for panned audio, or else a clause that completes "chosen because"."""

    def compute() -> str | None:
        spectra, hertz = sampled_spectra(job, progress, quick=True)
        reference, others = split_channels(spectra)
        # The last channel of an array is often the furthest from the first, so it must be among the pairs.
        for channel in others[np.unique(np.linspace(0, len(others) - 1, _MOST_PAIRS).astype(int))]:
            progress.check()
            cues = pair_cues(spectra[reference], spectra[channel], hertz)
            progress.check()
            votes = _phase_votes(cues)
            if len(votes) < 2:
                continue
            degrees = _mean_phase(cues)
            if _has_delay(votes, hertz) or (
                _phases_repeat(votes) and degrees > (_MUSIC_DEGREES if holds_notes(job, progress) else _SPEECH_DEGREES)
            ):
                amount = f"by {max(1, round(degrees))}° on average"
                return f"the channels differ in phase as well as level ({amount}), as microphones do"
        return None

    return job.remember("microphone evidence", compute)


def _phase_votes(cues: Cues) -> FloatArray:
    """Which channel leads, as the sign of an array (blocks that sound, bins)."""
    sines = cues.cross.imag
    votes = (cues.weights**2 * sines / (abs(sines) + _FAINT_PHASE)).sum(1)
    return votes[(cues.weights > 0.1).any((1, 2))]


def _phases_repeat(votes: FloatArray) -> bool:
    """Whether alternate seconds agree on which channel leads at each frequency."""
    odd = np.arange(len(votes)) // _RUN_BLOCKS % 2 == 1
    first, second = votes[odd].sum(0), votes[~odd].sum(0)
    return bool(first @ second > _LEAST_LIKENESS * np.linalg.norm(first) * np.linalg.norm(second))


def _has_delay(votes: FloatArray, hertz: FloatArray) -> bool:
    """Whether the odd part of the blocks' cross-correlation, which panning leaves empty, stands out at some delay."""
    size = 8 * len(hertz)
    odd = np.fft.rfft(votes, size).imag[:, : int(LONGEST_DELAY * size * hertz[1])]
    # Squared, so that sources on opposite sides do not cancel. Chance gives about 1.
    strengths = odd**2 / ((votes**2).sum(1, keepdims=True) + 1)
    # Two panned drums that strike almost together do look delayed, so the best block is left out.
    typical = (strengths.sum(0) - strengths.max(0)) / (len(votes) - 1)
    return bool(typical.max() > 2 + 10 / np.sqrt(len(votes)))


def _mean_phase(cues: Cues) -> float:
    """Degrees from the nearer of in phase and out of phase, averaged over the clear points."""
    phases = np.arctan2(abs(cues.cross.imag), abs(cues.cross.real))
    return float(np.degrees(np.average(phases, weights=cues.weights**2 + 1e-20)))
