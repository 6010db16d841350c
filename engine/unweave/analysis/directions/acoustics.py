"""Telling a dry panned mix, a studio's mix and microphones apart, by a model that is fitted to `channel_features`."""

from unweave.analysis.decision import probabilities
from unweave.analysis.directions.channel_features import channel_features
from unweave.analysis.distinct import distinct
from unweave.analysis.job import Job
from unweave.core.fitted import fitted
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES


def acoustic_features(job: Job, progress: Progress) -> dict[str, float]:
    job = distinct(job, progress)
    return job.remember("channel features", lambda: channel_features(job, progress))


def acoustics(job: Job, progress: Progress) -> dict[str, float]:
    """The probabilities of the three captures, for a recording with two channels or more."""
    return probabilities(fitted("capture")["acoustics"], acoustic_features(job, progress))


def is_from_microphones(job: Job, progress: Progress) -> bool:
    return job.recording.channels > 1 and acoustics(job, progress)[MICROPHONES] > 0.5
