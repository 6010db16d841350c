"""Telling music from speech: a note holds its partials, and a voice that speaks never does."""

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans
from unweave.core.progress import Progress
from unweave.dsp.stft import stft, window_size

_MILLISECONDS = 96
_LAG = 3  # half windows: the two share no sample
_LOWEST_HERTZ = 400  # a lower partial stays in its bin even as the pitch glides
_HIGHEST_HERTZ = 3000  # higher partials are faint and blurred
_ENVELOPE_BINS = 21  # the width of the mean that is taken off, to leave the peaks
_PIECES = 12  # of the recording that are looked at
_HUM_MARGIN = 2.5  # times the quiet level of a bin, which is taken off as hum
_NOTES = 0.4  # speech gives about 0.25, and more by chance in a short clip; a piano or an ensemble 0.45 to 0.8


def holds_notes(job: Job, progress: Progress) -> bool:
    return steadiness(job, progress) > _NOTES


def steadiness(job: Job, progress: Progress) -> float:
    """The correlation between the spectrum's peaks and those a seventh of a second later, where both are loud."""

    def compute() -> float:
        size = window_size(_MILLISECONDS, job.recording.rate)
        band = slice(*(hertz * size // job.recording.rate for hertz in (_LOWEST_HERTZ, _HIGHEST_HERTZ)))
        pieces = []
        for span in audible_spans(job, _PIECES, progress):
            progress.check()
            channels = job.read(span)[:, :: -(-job.recording.channels // 2)].T
            pieces.append((abs(stft(channels, size, size // 2, "hann")[..., band]) ** 2).sum(0))
        powers = np.concatenate(pieces)
        # A hum is steadier than any note. It is discounted, unless the steady sound is most of what there is.
        changing = np.maximum(powers - _HUM_MARGIN * np.quantile(powers, 0.15, axis=0), 0)
        levels = (changing if changing.sum() > 0.6 * powers.sum() else powers) ** 0.25
        peaks = levels - scipy.ndimage.uniform_filter1d(levels, _ENVELOPE_BINS)
        lengths = np.linalg.norm(peaks, axis=1)
        # A clip too short to tell is left to pitch.
        return float((np.vdot(peaks[_LAG:], peaks[:-_LAG]) + 1e-12) / (lengths[_LAG:] @ lengths[:-_LAG] + 1e-12))

    return job.remember("steadiness", compute)
