"""The directions that a method separates along, and whether the method suits the recording."""

import numpy as np

from unweave.analysis.content.kinds import Kind, Verdict, judge, movement
from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount
from unweave.methods.table import mention

_SUITED = {
    Kind.MOVING: ("moving",),
    Kind.MICROPHONES: ("room", "hall"),
    Kind.STUDIO: ("studio",),
    Kind.PRODUCED: ("song",),
}


def locate(job: Job, progress: Progress, counter: str = "peaks") -> SourceCount:
    """The user's directions if there are any, or else the counter's: at least one, and at most N."""
    if job.settings.directions:
        given = np.array(job.settings.directions)
        return SourceCount(method="given", directions=given, confidences=np.ones(len(given)), rejected=given[:0])
    found = count_sources(job, progress, counter)
    if not found.count:
        missing = "the directions" if job.settings.sources else "N or the directions"
        unsuited = mismatch_notices(mismatch(counter, job, progress))
        remedy = unsuited[0].text if unsuited else f"Give {missing}, or try {mention('harmonic')}."
        raise RecordingError(" ".join([*(notice.text for notice in found.notices), remedy]))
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


def mismatch_notices(verdict: Verdict | None) -> tuple[Notice, ...]:
    """One, if `mismatch` gave a verdict."""
    if verdict is None:
        return ()
    assumed = "the sources for still" if verdict.kind is Kind.MOVING else "each source for one gain a channel"
    better = _SUITED[verdict.kind]
    finding = f"This method takes {assumed}, but {verdict.evidence}."
    advice = f"{' or '.join(map(mention, better))} suits it better."
    return (Notice("unsuited", finding, advice, remedy={"method": "auto" if better[1:] else better[0]}),)
