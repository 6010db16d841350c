"""What `auto` picks."""

from collections.abc import Iterator

from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.directions.steadiness import holds_notes
from unweave.methods import METHODS, Method
from unweave.pipeline.counting import count_sources
from unweave.pipeline.kinds import Kind, judge

_LAST_RESORT = "no place, pitch or voice stands out, which leaves low against high and short against held"
_SHORTEST_SECONDS = 0.25  # for the last resort


def choose_methods(job: Job, progress: Progress) -> Iterator[tuple[Method, str]]:
    """The method to run, with the reason if the choice was ours; and then what to try if that finds nothing."""
    if job.settings.method != "auto":
        yield METHODS[job.settings.method], ""
        return
    name, reason = _choose(job, progress)
    yield METHODS[name], reason
    if (
        not (job.settings.pitch.pitches or job.settings.directions or job.settings.motion.paths)
        and job.recording.seconds >= _SHORTEST_SECONDS
    ):
        yield METHODS["song"], _LAST_RESORT


def _choose(job: Job, progress: Progress) -> tuple[str, str]:
    settings = job.settings
    if settings.pitch.pitches:
        return "harmonic", "pitches were given"
    if settings.motion.paths:
        return "moving", "paths were given"
    verdict = judge(job, progress)
    if settings.directions and job.recording.channels > 1:
        return "studio" if verdict.kind in (
            Kind.STUDIO,
            Kind.PRODUCED,
        ) and job.recording.channels == 2 else "spatial", "directions were given"
    if verdict.kind is Kind.PRODUCED:
        return "song", verdict.evidence
    if verdict.kind is Kind.MOVING:
        return "moving", verdict.evidence
    if verdict.kind is Kind.STUDIO:
        return "studio", verdict.evidence
    if verdict.kind is Kind.PANNED:
        if (
            settings.sources
            or count_sources(job, progress.part(1, 1), "peaks").count > 1
            or not holds_notes(job, progress)
        ):
            return "spatial", verdict.evidence
        return "harmonic", "no two directions stand out, and the sound holds notes, which leaves pitch"
    if verdict.kind is Kind.MICROPHONES:
        if holds_notes(job, progress):
            return "hall", f"{verdict.evidence}, and the sound holds notes"
        return "room", verdict.evidence
    if holds_notes(job, progress):
        return "harmonic", f"{verdict.evidence}, and the sound holds notes, which leaves pitch"
    return "turns", f"{verdict.evidence}, and the sound keeps changing as speech does, which leaves voices"
