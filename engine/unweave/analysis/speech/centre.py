"""Whether the voices of a stereo recording are all in the middle, whatever music or noise does around them."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.speech.masks import find_speech, talk_spectrogram
from unweave.core.arrays import FloatArray
from unweave.core.fitted import fitted
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.powers import raised
from unweave.dsp.spans import loud_spans
from unweave.dsp.spectrogram import TINY, Spectrogram

_EXCERPT_SECONDS = 12
_EXCERPTS = 6
_HERTZ = (500, 4000)  # lower down, close microphones hear any talker alike
_MOST_SIDE = 0.1  # of the mid's magnitude: as for a pan of 6 degrees, and far less than any room's echoes leave
_STRAY_SHARE = 0.1  # of the speech, in which the background or a wrong mask may pass for a voice elsewhere


def voices_are_centred(job: Job, progress: Progress) -> bool:
    def spectrogram(span: slice) -> Spectrogram:
        return talk_spectrogram(job.read(span).T, job.recording.rate)

    def of_speech(span: slice) -> FloatArray:
        excerpt = spectrogram(span)
        speech = find_speech(excerpt, fitted("talk"), progress)
        return _frame_sides(excerpt, speech.bands.spread(raised(speech.mask, 4)) * (speech.speaking > 0)[:, None])

    def measure() -> bool:
        spans = loud_spans(job.recording.samples, _EXCERPT_SECONDS * job.recording.rate, _EXCERPTS)
        # Finding the speech is slow, and needless if next to nothing is in the middle.
        if _centred_share([_frame_sides(spectrogram(span), 1.0) for span in spans]) < _STRAY_SHARE:
            return False
        return _centred_share(parallel_map(of_speech, spans, progress, quiet=True)) > 1 - _STRAY_SHARE

    return job.recording.channels == 2 and job.remember("voices are centred", measure)


def _frame_sides(spectrogram: Spectrogram, mask: FloatArray | float) -> FloatArray:
    """(2, frames): the magnitudes of mid and side, at the loudest points under the mask."""
    left, right = spectrogram.spectra
    weights = mask * np.sqrt(spectrogram.power) * ((spectrogram.hertz > _HERTZ[0]) & (spectrogram.hertz < _HERTZ[1]))
    return np.array([(weights * abs(left + right)).sum(1), (weights * abs(left - right)).sum(1)])


def _centred_share(excerpts: list[FloatArray]) -> float:
    mid, side = np.concatenate(excerpts, 1)
    loudness = np.sqrt(mid + side)
    return float(loudness @ (side < _MOST_SIDE * mid) / (loudness.sum() + TINY))
