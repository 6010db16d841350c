"""Finding the sources' directions."""

from dataclasses import replace

import numpy as np

from unweave.core.errors import RecordingError
from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.core.results import SourceCount
from unweave.directions.steadiness import holds_notes
from unweave.methods import COUNTERS, mention
from unweave.pipeline.checks import check_choice, check_recording, check_settings
from unweave.pipeline.idle_channels import idle_channels, live_channels, with_idle, without_idle
from unweave.pipeline.kinds import Kind, Verdict, judge, movement
from unweave.pipeline.signal_faults import is_one_signal, signal_warnings


def count_sources(job: Job, progress: Progress, method: str = "auto") -> SourceCount:
    check_choice("counter", method, ["auto", *COUNTERS])
    check_recording(job.recording, min_channels=2)
    check_settings(job.settings)
    if idle_channels(job) and (len(live_channels(job)) > 1 or method in ("auto", "peaks")):
        return with_idle(_count_live(without_idle(job), progress, method), job)
    if method == "auto":
        method = _suited_counter(job, progress.part(0, 0.4))
        job = replace(job, skew=judge(job, progress).skew)
    counter, progress = COUNTERS[method], progress.part(0.4, 1)

    def compute() -> SourceCount:
        found = counter.load("count")(job, progress)
        return replace(found, warnings=(*signal_warnings(job), *found.warnings))

    return job.remember(("count", counter.name, job.settings.sources), compute)


def _count_live(job: Job, progress: Progress, method: str) -> SourceCount:
    if job.recording.channels > 1:
        return count_sources(job, progress, method)
    one, warning = np.ones((1, 1)), "One channel is left, and all that sounds in it has one direction."
    return SourceCount(method="peaks", directions=one, confidences=one[0], rejected=one[:0], warnings=(warning,))


def _suited_counter(job: Job, progress: Progress) -> str:
    kind = judge(job, progress).kind
    if kind is Kind.MOVING:
        return "paths"
    if kind is Kind.MICROPHONES:
        return "players" if holds_notes(job, progress) else "places"
    return "pans" if kind in (Kind.STUDIO, Kind.PRODUCED) and not is_one_signal(job) else "peaks"


def locate(counter: str, job: Job, progress: Progress) -> SourceCount:
    """The directions to separate along; see `Job.locate`."""
    if job.settings.directions:
        given = np.array(job.settings.directions)
        return SourceCount(method="given", directions=given, confidences=np.ones(len(given)), rejected=given[:0])
    found = count_sources(job, progress, counter)
    if not found.count:
        missing = "the directions" if job.settings.sources else "N or the directions"
        remedy = mismatch_hint(mismatch(counter, job, progress)) or f"Give {missing}, or try {mention('harmonic')}."
        raise RecordingError(" ".join([*found.warnings, remedy]))
    return found


def mismatch(counter: str | None, job: Job, progress: Progress) -> Verdict | None:
    """What this recording is, if a method with this counter will do poorly on it."""
    if counter == "places":  # only movement matters then, which is quicker to tell
        return movement(job, progress)
    if counter not in ("peaks", "pans"):
        return None
    verdict = judge(job, progress)
    is_blurred = counter == "peaks" and verdict.kind not in (Kind.PANNED, Kind.ONE_SIGNAL)
    return verdict if is_blurred or verdict.kind is Kind.MOVING else None


def mismatch_hint(verdict: Verdict | None) -> str:
    if verdict is None:
        return ""
    if verdict.kind is Kind.MOVING:
        return f"This method takes the sources for still, but {verdict.evidence}. {mention('moving')} suits it better."
    names = {Kind.MICROPHONES: ("room", "hall"), Kind.STUDIO: ("studio",), Kind.PRODUCED: ("song",)}[verdict.kind]
    better = " or ".join(map(mention, names))
    return f"This method takes each source for one gain a channel, but {verdict.evidence}. {better} suits it better."
