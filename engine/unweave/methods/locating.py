"""The directions that a method separates along, and whether the method suits the recording."""

import numpy as np

from unweave.analysis.content.suited import Verdict, judge
from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.identity import MICROPHONES, MOVING, ONE_SIGNAL, PANNED, STUDIO
from unweave.core.values.notices import Notice
from unweave.core.values.results import SourceCount
from unweave.methods.table import mention

CAPTURE_CLAUSES = {
    ONE_SIGNAL: "all channels carry one signal, so there are no directions",
    PANNED: "the channels differ in level alone, as in a panned mix",
    STUDIO: "it is mixed as in a studio, with reverb or with several sources in the middle",
    MICROPHONES: "the channels differ in phase as well as level, as microphones do",
    MOVING: "a source changes its direction as it sounds",
}
_UNSUITED = {  # the captures that a method with each counter does not allow for
    "peaks": (STUDIO, MICROPHONES, MOVING),
    "pans": (MOVING,),
    "places": (MOVING,),
}


def locate(job: Job, progress: Progress, counter: str = "peaks") -> SourceCount:
    """The user's directions if there are any, or else the counter's: at least one, and at most N."""
    if job.settings.directions:
        given = np.array(job.settings.directions)
        return SourceCount(method="given", directions=given, confidences=np.ones(len(given)), rejected=given[:0])
    found = count_sources(job, progress, counter)
    if not found.count:
        missing = "the directions" if job.settings.sources else "N or the directions"
        unsuited = mismatch_notices(counter, judge(job, progress))
        remedy = unsuited[0].text if unsuited else f"Give {missing}, or try {mention('harmonic')}."
        raise RecordingError(" ".join([*(notice.text for notice in found.notices), remedy]))
    return found


def shared_directions(job: Job, count: int) -> FloatArray:
    """(count, channels), for sources that are not told apart by place: each has the channels' balance."""
    levels = job.overview(20_000).std(0)
    return np.tile(unit_directions(levels + 1e-9), (count, 1))


def is_unsuited(counter: str | None, verdict: Verdict) -> bool:
    return verdict.capture.name in _UNSUITED.get(counter or "", ())


def mismatch_notices(counter: str | None, verdict: Verdict) -> tuple[Notice, ...]:
    """One, if a method with this counter will do poorly."""
    if not is_unsuited(counter, verdict):
        return ()
    capture = verdict.capture.name
    assumed = "the sources for still" if capture == MOVING else "each source for one gain a channel"
    finding = f"This method takes {assumed}, but {CAPTURE_CLAUSES[capture]}."
    return (
        Notice("unsuited", finding, f"{mention(verdict.method)} suits it better.", remedy={"method": verdict.method}),
    )
