"""A few excerpts of a recording, and the parts that they show."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.masking.bands import song_spectrogram
from unweave.analysis.song.parts import Parts, find_parts
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.resampling import resample
from unweave.dsp.spans import loud_spans

_HIGHEST_RATE = 16000
_EXCERPTS = 4
_EXCERPT_SECONDS = 9.0


def excerpts(job: Job, progress: Progress) -> list[FloatArray]:
    """Loud excerpts from all over the recording, as `read_excerpt` gives them."""

    def read() -> list[FloatArray]:
        spans = loud_spans(job.recording.samples, round(_EXCERPT_SECONDS * job.recording.rate), _EXCERPTS)
        return parallel_map(lambda span: read_excerpt(job, span), spans, progress)

    return job.remember("song excerpts", read)


def excerpt_rate(job: Job) -> int:
    return min(job.recording.rate, _HIGHEST_RATE)


def read_excerpt(job: Job, span: slice) -> FloatArray:
    """(channels, samples) at `excerpt_rate`, in phase. Of more than two channels, their mean."""
    signals = (job.read(span, centred=True) * polarity(job)).T
    if len(signals) > 2:
        signals = signals.mean(0, keepdims=True)
    return resample(signals, job.recording.rate, excerpt_rate(job), 1)


def rough_parts(job: Job, progress: Progress) -> list[Parts]:
    """Of each excerpt."""

    def measure(excerpt: FloatArray) -> Parts:
        return find_parts(song_spectrogram(excerpt, excerpt_rate(job)), progress, rough=True)

    return job.remember("rough parts", lambda: parallel_map(measure, excerpts(job, progress), progress))


def polarity(job: Job) -> FloatArray:
    """For each channel 1, or -1 if it is wired the other way and would cancel in the mid channel."""

    def measure() -> FloatArray:
        samples = job.overview(100_000, centred=True)
        powers = samples.T @ samples
        loudest = powers.diagonal().argmax()
        return np.where(powers[loudest] < -0.5 * np.sqrt(powers.diagonal() * powers.max()), -1, 1).astype(np.float32)

    return job.remember("polarity", measure)
