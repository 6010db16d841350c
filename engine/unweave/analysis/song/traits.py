"""What a sample of a recording shows of a singer and a rhythm section."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.song.beat import beat
from unweave.analysis.song.lead import MILLISECONDS, find_lead
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.dsp.resampling import resample
from unweave.dsp.spans import loud_spans
from unweave.dsp.spectrogram import Spectrogram

RATE = 16000
_PIECE_SECONDS, _PIECES = 9.0, 4
_LOW_HERTZ = 120
SUNG = 0.75  # cents a column by which a sung melody bends; keys, plucked strings and drums give less
_STRONG = 0.07  # of the energy


@dataclass(frozen=True)
class Rhythm:
    low: float  # the share of the energy that lies under 120 Hz
    beat: float
    floor: float  # the median power of the middle frequencies over their mean; drums fill the gaps between partials


def sample(job: Job, progress: Progress) -> list[FloatArray]:
    """Pieces (channels, frames) from all over the recording, at `sample_rate`."""

    def read() -> list[FloatArray]:
        rate, spans = (
            job.recording.rate,
            loud_spans(job.recording.samples, round(_PIECE_SECONDS * job.recording.rate), _PIECES),
        )
        return parallel_map(lambda span: resample(front(job, span), rate, sample_rate(job), 1), spans, progress)

    return job.remember("song sample", read)


def sample_rate(job: Job) -> int:
    return min(job.recording.rate, RATE)


def front(job: Job, span: slice) -> FloatArray:
    """The signals in which cues are read: one or two, in phase. Of more channels, their mean."""
    signals = job.read(span, centred=True).T * polarity(job)[:, None]
    return signals if len(signals) <= 2 else signals.mean(0, keepdims=True)


def polarity(job: Job) -> FloatArray:
    """-1 for a channel that is wired the other way, so that the mid channel does not cancel."""

    def measure() -> FloatArray:
        samples = job.read(slice(None, None, 1 + job.recording.frames // 100_000), centred=True)
        powers = samples.T @ samples
        loudest = powers.diagonal().argmax()
        return np.where(powers[loudest] < -0.5 * np.sqrt(powers.diagonal() * powers.max()), -1, 1).astype(np.float32)

    return job.remember("polarity", measure)


def rhythm(job: Job, progress: Progress) -> Rhythm:
    def measure(piece: FloatArray) -> tuple[float, ...]:
        spectrogram = Spectrogram.of(piece, sample_rate(job), MILLISECONDS)
        low = spectrogram.power[:, spectrogram.hertz < _LOW_HERTZ]
        middle = spectrogram.power[:, (spectrogram.hertz > 200) & (spectrogram.hertz < 4000)]
        return spectrogram.power.sum(), low.sum(), beat(spectrogram), float(np.median(middle[::3]) / middle.mean())

    def compute() -> Rhythm:
        total, low, beats, floors = np.transpose(parallel_map(measure, sample(job, progress), progress))
        return Rhythm(float(low.sum() / total.sum()), *(float(each @ total / total.sum()) for each in (beats, floors)))

    return job.remember("rhythm", compute)


def glides(job: Job, progress: Progress) -> list[float]:
    """For each piece, the cents a column by which its melody bends; 0 if it has no strong one."""

    def measure(piece: FloatArray) -> float:
        spectrogram = Spectrogram.of(piece, sample_rate(job), MILLISECONDS)
        lead = find_lead(spectrogram, progress, rough=True)
        energies = (lead.mask**2 * spectrogram.power).sum(1) + 1e-20
        return float(np.average(lead.glide, weights=energies) * (energies.sum() > _STRONG * spectrogram.power.sum()))

    return job.remember("glides", lambda: parallel_map(measure, sample(job, progress), progress))
