"""Telling music from speech: a note holds its partials, and a voice that speaks never does."""

import numpy as np
import scipy

from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.core.stft import stft, window_size
from unweave.directions.sampling import audible_spans

_MILLISECONDS = 96
_LAG = 3  # half windows: the two share no sample
_LOWEST_HERTZ, _HIGHEST_HERTZ, _ENVELOPE_BINS = 400, 3000, 21  # a low partial stays in its bin even as the pitch glides
_PIECES = 12
_NOTES = 0.36  # speech stays under about 0.33, even in a room; a piano or an ensemble is over 0.45


def holds_notes(job: Job, progress: Progress) -> bool:
    return steadiness(job, progress) > _NOTES


def steadiness(job: Job, progress: Progress) -> float:
    """The correlation between the spectrum's peaks and those a seventh of a second later, where both are loud."""

    def compute() -> float:
        size = window_size(_MILLISECONDS, job.recording.rate)
        band = slice(*(hertz * size // job.recording.rate for hertz in (_LOWEST_HERTZ, _HIGHEST_HERTZ)))
        total = weight = 1e-12
        for span in audible_spans(job, _PIECES, progress):
            progress.check()
            channels = job.read(span)[:, :: -(-job.recording.channels // 2)].T
            levels = np.sqrt(np.linalg.norm(stft(channels, size, size // 2, "hann")[..., band], axis=0))
            peaks = levels - scipy.ndimage.uniform_filter1d(levels, _ENVELOPE_BINS)
            lengths = np.linalg.norm(peaks, axis=1)
            total += float(np.vdot(peaks[_LAG:], peaks[:-_LAG]))
            weight += float(lengths[_LAG:] @ lengths[:-_LAG])
        return total / weight

    return job.remember("steadiness", compute)
