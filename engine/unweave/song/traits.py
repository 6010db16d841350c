"""What a sample of a recording shows of a singer and a rhythm section."""

from dataclasses import dataclass

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.job import Job
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.resampling import resample
from unweave.core.spans import loud_spans
from unweave.song.lead import MILLISECONDS, find_lead
from unweave.song.rhythm import beat
from unweave.song.sheet import Sheet, running_median

RATE = 16000
_PIECE_SECONDS, _PIECES = 9.0, 4
_LOW_HERTZ = 120
_SUNG_CENTS, _SUNG_SHARE = 3.4, 0.08  # a singer glides by 3.5 to 8 cents a column, and players by 3 or less


@dataclass(frozen=True)
class Rhythm:
    low: float  # the share of the energy that lies under 120 Hz
    thumps: float  # the share that lies there and does not last
    beat: float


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
        sheet = Sheet.of(piece, sample_rate(job), MILLISECONDS)
        low = sheet.power[:, sheet.hertz < _LOW_HERTZ]
        return sheet.power.sum(), low.sum(), (low - running_median(low, 15, 0)).clip(0).sum(), beat(sheet)

    def compute() -> Rhythm:
        total, low, thumps, beats = np.transpose(parallel_map(measure, sample(job, progress), progress))
        return Rhythm(
            float(low.sum() / total.sum()), float(thumps.sum() / total.sum()), float(beats @ total / total.sum())
        )

    return job.remember("rhythm", compute)


def has_singer(job: Job, progress: Progress) -> bool:
    """Whether, in some piece, a strong melody keeps bending as a voice does."""

    def sings(piece: FloatArray) -> bool:
        sheet = Sheet.of(piece, sample_rate(job), MILLISECONDS)
        lead = find_lead(sheet, progress, rough=True)
        energies = (lead.mask**2 * sheet.power).sum(1) + 1e-20
        glide, share = np.average(lead.glide, weights=energies), energies.sum() / sheet.power.sum()
        return bool(glide > _SUNG_CENTS and share > _SUNG_SHARE)

    return job.remember("singer", lambda: any(parallel_map(sings, sample(job, progress), progress)))
