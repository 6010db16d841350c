"""The part of a recording that is modelled: up to 8 kHz of up to four channels."""

from collections.abc import Sequence

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.dsp.resampling import at_rate

MOST_CHANNELS = 4
HIGHEST_RATE = 16000
_DEAD_LEVEL = 0.02  # of the loudest channel's amplitude; the two loudest are used in any case


def model_rate(job: Job) -> int:
    return min(job.recording.rate, HIGHEST_RATE)


def spread_channels(count: int) -> IntArray:
    """As many of `count` as are modelled, evenly spread."""
    return np.linspace(0, count, min(count, MOST_CHANNELS), endpoint=False).round().astype(int)


def model_channels(job: Job) -> IntArray:
    """Spread evenly over those that carry sound."""

    def choose() -> IntArray:
        levels = job.overview(20_000).std(0)
        live = np.flatnonzero(levels >= min(_DEAD_LEVEL * levels.max(), np.sort(levels)[-2:][0]))
        return live[spread_channels(len(live))]

    return job.remember("model channels", choose)


def model_signals(job: Job, spans: Sequence[slice], channels: IntArray, progress: Progress) -> FloatArray:
    """These spans end to end at the model's rate, (channels, samples)."""
    pieces = []
    for span in spans:
        progress.check()
        pieces.append(at_rate(job.read(span, channels=channels).T, job.recording.rate, model_rate(job)))
    return np.concatenate(pieces, 1)
