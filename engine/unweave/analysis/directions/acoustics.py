"""Telling microphone audio from panned audio.

Panned sources differ in phase between the channels only where they overlap, and then by chance: the sign changes
from one partial to the next. A delay gives the sign a regular pattern across frequency, in block after block.
Where echoes drown the delays, or the microphones coincide, each frequency still keeps a phase of its own.
"""

import numpy as np

from unweave.analysis.directions.delays.cues import LONGEST_DELAY, Cues, pair_cues, reference_channel, sampled_spectra
from unweave.analysis.job import Job
from unweave.analysis.steadiness import holds_notes
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_FAINT_PHASE = 0.05  # radians; a smaller difference has less than half a vote
_MOST_PAIRS = 3
_RUN_BLOCKS = 10
_SPEECH_DEGREES, _MUSIC_DEGREES = 12, 33  # chance gives 45; three panned talkers 6, and a panned quartet up to 25


def microphone_evidence(job: Job, progress: Progress) -> str | None:
    """None for panned audio, or else a clause that completes "chosen because"."""

    def compute() -> str | None:
        spectra, hertz = sampled_spectra(job, progress, quick=True)
        reference = reference_channel(spectra)
        others = np.delete(np.arange(len(spectra)), reference)
        # The last channel of an array is often the furthest from the first, so the sample must include it.
        for channel in others[np.unique(np.linspace(0, len(others) - 1, _MOST_PAIRS).astype(int))]:
            progress.check()
            cues = pair_cues(spectra[reference], spectra[channel], hertz)
            progress.check()
            votes, degrees = _phase_votes(cues), _typical_phase(cues)
            if len(votes) < 2:
                continue
            # Panned notes that repeat have phases that repeat, so music must show more.
            if _has_delay(votes, cues.hertz) or (
                _has_ripple(votes) and degrees > (_MUSIC_DEGREES if holds_notes(job, progress) else _SPEECH_DEGREES)
            ):
                amount = f"by {max(1, round(degrees))}° on average"
                return f"the channels differ in phase as well as level ({amount}), as microphones do"
        return None

    return job.remember("microphone evidence", compute)


def _phase_votes(cues: Cues) -> FloatArray:
    """Which channel leads, (blocks that sound, bins)."""
    sines = cues.cross.imag
    votes = (cues.weights**2 * sines / (abs(sines) + _FAINT_PHASE)).sum(1)
    return votes[(cues.weights > 0.1).any((1, 2))]


def _has_ripple(votes: FloatArray) -> bool:
    """Whether alternate seconds agree on which channel leads at each frequency."""
    odd = np.arange(len(votes)) // _RUN_BLOCKS % 2 == 1
    first, second = votes[odd].sum(0), votes[~odd].sum(0)
    return bool(first @ second > 0.3 * np.linalg.norm(first) * np.linalg.norm(second))


def _has_delay(votes: FloatArray, hertz: FloatArray) -> bool:
    """Whether the odd part of the blocks' cross-correlation, which panning leaves empty, stands out at some delay."""
    size = 8 * len(hertz)
    odd = np.fft.rfft(votes, size).imag[:, : int(LONGEST_DELAY * size * hertz[1])]
    # Squared, so that sources on opposite sides do not cancel. Chance gives about 1.
    strengths = odd**2 / ((votes**2).sum(1, keepdims=True) + 1)
    # Two panned drums that strike almost together do look delayed, so the best block is left out.
    typical = (strengths.sum(0) - strengths.max(0)) / (len(votes) - 1)
    return bool(typical.max() > 2 + 10 / np.sqrt(len(votes)))


def _typical_phase(cues: Cues) -> float:
    """Degrees from the nearer of in phase and out of phase, averaged over the clear points."""
    phases = np.arctan2(abs(cues.cross.imag), abs(cues.cross.real))
    return float(np.degrees(np.average(phases, weights=cues.weights**2 + 1e-20)))
