"""What `auto` picks."""

from unweave.core.job import Job
from unweave.core.progress import Progress
from unweave.directions.steadiness import holds_notes
from unweave.methods import METHODS, Method
from unweave.pipeline.counting import why_microphones
from unweave.pipeline.signal_faults import is_one_signal


def choose_method(job: Job, progress: Progress) -> tuple[Method, str]:
    """The method to run, and the reason if the choice was ours."""
    if job.settings.method != "auto":
        return METHODS[job.settings.method], ""
    if job.settings.pitches:
        return METHODS["harmonic"], "pitches were given"
    if job.recording.channels == 1:
        return _without_directions(job, "one channel has no directions", progress)
    if job.settings.directions:
        return METHODS["spatial"], "directions were given"
    if is_one_signal(job):
        return _without_directions(job, "all channels carry one signal, so there are no directions", progress)
    if not (evidence := why_microphones(job, progress)):
        return METHODS["spatial"], "the channels differ in level alone, as in a panned mix"
    if holds_notes(job, progress):
        return METHODS["hall"], f"{evidence}, and the sound holds notes"
    return METHODS["room"], evidence


def _without_directions(job: Job, cause: str, progress: Progress) -> tuple[Method, str]:
    if holds_notes(job, progress):
        return METHODS["harmonic"], f"{cause}, and the sound holds notes, which leaves pitch"
    return METHODS["turns"], f"{cause}, and the sound keeps changing as speech does, which leaves voices"
