"""Telling microphone audio from panned audio.

Panned sources differ in phase between the channels only where they overlap, and then by chance: the sign changes
from one partial to the next. A delay gives the sign a regular pattern across frequency, in block after block.
"""

import numpy as np

from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.directions.delays.cues import LONGEST_DELAY, Cues, pair_cues, reference_channel, sampled_spectra

_FAINT_PHASE = 0.05  # radians; a smaller difference has less than half a vote
_MOST_PAIRS = 3


def microphone_evidence(job: Job, progress: Progress) -> str | None:
    """None for panned audio, or else a clause that completes "chosen because"."""

    def compute() -> str | None:
        spectra, hertz = sampled_spectra(job, progress)
        reference = reference_channel(spectra)
        others = np.delete(np.arange(len(spectra)), reference)
        # The last channel of an array is often the furthest from the first, so the sample must include it.
        for channel in others[np.unique(np.linspace(0, len(others) - 1, _MOST_PAIRS).astype(int))]:
            progress.check()
            cues = pair_cues(spectra[reference], spectra[channel], hertz)
            progress.check()
            if _has_delay(cues):
                degrees = max(1, round(_typical_phase(cues)))
                return f"the channels differ in phase as well as level (by {degrees}° on average), as microphones do"
        return None

    return job.remember("microphone evidence", compute)


def _has_delay(cues: Cues) -> bool:
    """Whether the odd part of the blocks' cross-correlation, which panning leaves empty, stands out at some delay."""
    sines = cues.cross.imag
    votes = (cues.weights**2 * sines / (abs(sines) + _FAINT_PHASE)).sum(1)
    votes = votes[(cues.weights > 0.1).any((1, 2))]
    if len(votes) < 2:
        return False
    size = 8 * len(cues.hertz)
    odd = np.fft.rfft(votes, size).imag[:, : int(LONGEST_DELAY * size * cues.hertz[1])]
    # Squared, so that sources on opposite sides do not cancel. Chance gives about 1.
    strengths = odd**2 / ((votes**2).sum(1, keepdims=True) + 1)
    # Two panned drums that strike almost together do look delayed, so the best block is left out.
    typical = (strengths.sum(0) - strengths.max(0)) / (len(votes) - 1)
    return bool(typical.max() > 2 + 10 / np.sqrt(len(votes)))


def _typical_phase(cues: Cues) -> float:
    """Degrees from the nearer of in phase and out of phase, averaged over the clear points."""
    phases = np.arctan2(abs(cues.cross.imag), abs(cues.cross.real))
    return float(np.degrees(np.average(phases, weights=cues.weights**2)))
