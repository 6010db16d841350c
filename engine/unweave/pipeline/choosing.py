"""What `auto` picks, and why."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from unweave.analysis.content.suited import Verdict, glance, judge
from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.analysis.rings.measuring import strike_onsets
from unweave.analysis.rings.objects import find_objects
from unweave.analysis.speech.centre import voices_are_centred
from unweave.analysis.talkers.listening import hear
from unweave.core.errors import RecordingError
from unweave.core.parallel import has_spare_cores, together
from unweave.core.progress import Progress
from unweave.core.values.identity import CONTENTS, MICROPHONES, ONE_SIGNAL, STUDIO
from unweave.methods.locating import CAPTURE_CLAUSES
from unweave.methods.table import METHODS, Method

_LAST_RESORT = "no place, pitch or voice stands out, which leaves events against their background"
_MOST_STRIKES = 12
_LEAST_EXPLAINED = 12.0  # decibels of each ring, for its modes to stand for its sound
_HEARD_AHEAD_SECONDS = (15, 90)  # in less, no place has two voices to itself; of more, a sample may do
SHORTEST_SECONDS = 0.25  # for the last resort


def choose_methods(job: Job, progress: Progress) -> Iterator[tuple[Method, str]]:
    """The method, with a clause that completes "chosen because" if the choice is ours; then what to try if it fails."""
    settings = job.settings
    if settings.method != "auto":
        yield METHODS[settings.method], ""
    elif settings.pitch.pitches:
        yield METHODS["harmonic"], "pitches were given"
    elif settings.motion.paths:
        yield METHODS["moving"], "paths were given"
    elif settings.talk.marks or settings.talk.turn_moves:
        yield METHODS["turns"], "voices were marked" if settings.talk.marks else "turns were moved"
    elif settings.directions and job.recording.channels > 1:
        has_effects = judge(job, progress).capture.name == STUDIO and job.recording.channels == 2
        yield METHODS["studio" if has_effects else "spatial"], "directions were given"
    else:
        name, reason = suited(job, _judged(job, progress.part(0, 0.7)), progress.part(0.7, 1))
        yield METHODS[name], reason
        if job.recording.seconds >= SHORTEST_SECONDS:
            yield METHODS["events"], _LAST_RESORT


def _judged(job: Job, progress: Progress) -> Verdict:
    """If it looks like a room at first, its places are counted meanwhile, as neither step fills two cores.

    Counting takes longer, so the time left goes to the voices, by which `room` tells talkers in one place apart.
    """

    def count_ahead() -> None:
        with suppress(RecordingError):
            _has_places(job, first, METHODS["room"], progress.unreported())

    def judge_and_hear() -> Verdict:
        verdict = judge(job, progress.part(0.5, 1))
        shortest, longest = _HEARD_AHEAD_SECONDS
        is_talk_in_room = verdict.method == "room" and verdict.sound.content == "speech"
        if is_talk_in_room and shortest < job.recording.seconds < longest:
            hear(job, progress.part(1, 1))
        return verdict

    first = glance(job, progress.part(0, 0.5))
    if first.method != "room" or job.recording.seconds < SHORTEST_SECONDS or not has_spare_cores():
        return judge(job, progress.part(0.5, 1))
    return together(judge_and_hear, count_ahead)[0]


def suited(job: Job, verdict: Verdict, progress: Progress) -> tuple[str, str]:
    """The table's method, unless that goes by place and there is only one; and the reason."""
    content = verdict.sound.content
    capture = verdict.capture.name
    sounds = f"it {'sounds like' if job.settings.content == 'auto' else 'is said to be'} {CONTENTS[content]}"
    # Whoever says that it is a song wants its parts by their roles, even if each has a place.
    name = "song" if job.settings.content == "song" else verdict.method
    if name == "studio" and job.recording.channels > 2:  # a shared reverb is modelled in stereo only
        name = "spatial"
    if content == "speech" and capture != ONE_SIGNAL and voices_are_centred(job, progress):
        return verdict.placeless_method, f"{sounds}, and all voices are in the middle"
    if content == "struck" and _has_objects(job, progress):
        return "rings", f"{sounds}, and the modes belong to several objects"
    if METHODS[name].counter and not _has_places(job, verdict, METHODS[name], progress):
        return verdict.placeless_method, f"{sounds}, and no two places stand out"
    is_mono = capture == ONE_SIGNAL and job.recording.channels == 1
    return name, f"{sounds}, and {'one channel has no directions' if is_mono else CAPTURE_CLAUSES[capture]}"


def _has_objects(job: Job, progress: Progress) -> bool:
    """One blow in one channel cannot show two objects, and many blows take too long to measure unasked."""
    strikes = len(strike_onsets(job, progress.part(0, 0.1)))
    if strikes > _MOST_STRIKES or strikes * job.recording.channels < 2:
        return False
    found = find_objects(job.with_sources(None), progress.part(0.1, 1))
    return bool(found and len(found.directions) > 1 and min(ring.explained for ring in found.rings) > _LEAST_EXPLAINED)


def _has_places(job: Job, verdict: Verdict, method: Method, progress: Progress) -> bool:
    """Counting the places in a room is the slow part of `room`, and is not done twice just to doubt a given N."""
    if method.counter == "paths" or job.settings.sources == 1:
        return True
    if job.settings.sources and verdict.capture.name == MICROPHONES:
        return True
    job = replace(job.with_sources(None), skew=verdict.capture.skew)
    return count_sources(job, progress, method.counter or "auto").count > 1
