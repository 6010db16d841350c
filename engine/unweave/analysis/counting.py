"""Finding the sources' directions."""

from dataclasses import replace

import numpy as np

from unweave.analysis.content.capture import judge_capture
from unweave.analysis.content.sound import judge_sound
from unweave.analysis.distinct import distinct
from unweave.analysis.idle_channels import idle_channels, live_channels, with_idle, without_idle
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import signal_notices
from unweave.analysis.tools import COUNTERS
from unweave.core.progress import Progress
from unweave.core.values.identity import MICROPHONES, MOVING, STUDIO
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount


def count_sources(job: Job, progress: Progress, method: str = "auto") -> SourceCount:
    """By one of `COUNTERS`, or by the one that suits the recording. The job has two channels or more."""
    job = distinct(job, progress)
    if idle_channels(job) and (len(live_channels(job)) > 1 or method in ("auto", "peaks")):
        return with_idle(_count_live(without_idle(job), progress, method), job)
    if method == "auto":
        method = _suited_counter(job, progress.part(0, 0.4))
        job = replace(job, skew=judge_capture(job, progress).skew)
    counter = COUNTERS[method]
    progress = progress.part(0.4, 1)

    def compute() -> SourceCount:
        found = counter.load("count")(job, progress)
        return replace(found, notices=(*signal_notices(job), *found.notices))

    settings = job.settings
    return job.remember(
        ("count", counter.name, settings.sources, settings.directions, settings.motion, settings.pitch), compute
    )


def _count_live(job: Job, progress: Progress, method: str) -> SourceCount:
    if job.recording.channels > 1:
        return count_sources(job, progress, method)
    one = np.ones((1, 1))
    notice = Notice("one-signal", "One channel is left, and all that sounds in it has one direction.")
    return SourceCount(method="peaks", directions=one, confidences=one[0], rejected=one[:0], notices=(notice,))


def _suited_counter(job: Job, progress: Progress) -> str:
    capture = judge_capture(job, progress).name
    if capture == MICROPHONES:
        return "players" if judge_sound(job, progress.part(1, 1)).content in ("song", "music") else "places"
    if capture == STUDIO and job.recording.channels == 2:
        return "pans"
    return "paths" if capture == MOVING else "peaks"
