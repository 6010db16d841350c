"""What `auto` picks."""

from collections.abc import Iterator

from unweave.analysis.content.kinds import Kind, Verdict, judge
from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.analysis.steadiness import holds_notes, sounds_like
from unweave.core.progress import Progress
from unweave.methods.table import METHODS, Method

_LAST_RESORT = "no place, pitch or voice stands out, which leaves low against high and short against held"
_SHORTEST_SECONDS = 0.25  # for the last resort
_SHORTEST_TRIAL = 3.0


def choose_methods(job: Job, progress: Progress) -> Iterator[list[tuple[Method, str]]]:
    """The one or two plausible methods, and why if the choice is ours; then what to try if those find nothing."""
    if job.settings.method != "auto":
        yield [(METHODS[job.settings.method], "")]
        return
    yield [(METHODS[name], reason) for name, reason in _plausible(job, progress).items()]
    if (
        not (job.settings.pitch.pitches or job.settings.directions or job.settings.motion.paths)
        and job.recording.seconds >= _SHORTEST_SECONDS
    ):
        yield [(METHODS["song"], _LAST_RESORT)]


def _plausible(job: Job, progress: Progress) -> dict[str, str]:
    settings = job.settings
    if settings.pitch.pitches:
        return {"harmonic": "pitches were given"}
    if settings.motion.paths:
        return {"moving": "paths were given"}
    verdict = judge(job, progress)
    if settings.directions and job.recording.channels > 1:
        has_effects = verdict.kind in (Kind.STUDIO, Kind.PRODUCED) and job.recording.channels == 2
        return {"studio" if has_effects else "spatial": "directions were given"}
    found = _suited(verdict, job, progress.part(1, 1))
    if verdict.rival:
        found |= {
            name: why for name, why in _suited(verdict.rival, job, progress.part(1, 1)).items() if name not in found
        }
    return dict(list(found.items())[: 2 if job.recording.seconds >= _SHORTEST_TRIAL else 1])


def _suited(verdict: Verdict, job: Job, progress: Progress) -> dict[str, str]:
    """The likelier first."""
    if name := {Kind.PRODUCED: "song", Kind.MOVING: "moving", Kind.STUDIO: "studio"}.get(verdict.kind):
        return {name: verdict.evidence}
    if verdict.kind is Kind.PANNED:
        if job.settings.sources or count_sources(job, progress, "peaks").count > 1 or not holds_notes(job, progress):
            return {"spatial": verdict.evidence}
        return {"harmonic": "no two directions stand out, and the sound holds notes, which leaves pitch"}
    if verdict.kind is Kind.MICROPHONES:
        both = [("room", verdict.evidence), ("hall", f"{verdict.evidence}, and the sound holds notes")]
    else:
        both = [
            ("turns", f"{verdict.evidence}, and the sound keeps changing as speech does, which leaves voices"),
            ("harmonic", f"{verdict.evidence}, and the sound holds notes, which leaves pitch"),
        ]
    return dict(both[:: -1 if holds_notes(job, progress) else 1][: 1 if sounds_like(job, progress) else 2])
