"""Reading a recording's frames for analysis, without those that hold nothing."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

_SAMPLED_FRAMES = 320


def read_frame(job: Job, span: slice) -> FloatArray:
    """Samples (frames, channels) without DC, which would cost a mode; a channel that does not move is zero."""
    samples = job.read(span, centred=True)
    return samples * (samples != samples[0]).any(0)


def sounding_starts(job: Job, framing: Framing, progress: Progress) -> list[int]:
    """Frames spread over those that sound: enough to find the directions in."""
    sounding = []
    for start in framing.spread(16 * _SAMPLED_FRAMES):
        progress.check()
        samples = job.recording.samples[framing.span(start)]
        if not np.array_equal(samples[1:], samples[:-1]):
            sounding.append(start)
    return sounding[:: -(-len(sounding) // _SAMPLED_FRAMES)] if sounding else [0]
