"""Learning a method's model so that silence and repeats do not sway the count."""

from dataclasses import replace

from unweave.analysis.content.sound import judge_sound
from unweave.analysis.distinct import distinct, distinct_spans
from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.spans import recording_times
from unweave.methods.table import Method


def learn_model(job: Job, method: Method, progress: Progress) -> Model:
    """A method that has the step `part_voices` then tells talkers who share a place apart."""
    part_voices = getattr(method.steps, "part_voices", None)
    if not part_voices or job.settings.directions or judge_sound(job, progress.part(0, 0)).content != "speech":
        return _learn_distinct(job, method, progress)
    model = places = _learn_distinct(job, method, progress.part(0, 0.7))
    # N may be more than there are places. Then those are learnt by their own count, and voices make up the rest.
    if counted := next((each.remedy["sources"] for each in model.notices if each.code == "overcounted"), None):
        places = _learn_distinct(job.with_sources(counted), method, progress.part(0.7, 0.8))
    elif job.settings.sources:
        return model
    return part_voices(job, places, progress.part(0.8, 1)) or model


def _learn_distinct(job: Job, method: Method, progress: Progress) -> Model:
    """From the distinct sound. A model that follows time takes only its count from that."""
    learn = method.steps.learn
    settings = job.settings
    # The `peaks` counter turns to the distinct sound by itself.
    if method.hears_all or method.counter == "peaks" or (sound := distinct(job, progress)) is job:
        return learn(job, progress)
    if not method.follows_time:
        return _in_recording_time(learn(sound, progress), distinct_spans(job, progress), job.recording.rate)
    if settings.sources or (settings.motion.paths if method.counter else settings.pitch.pitches):
        return learn(job, progress)
    share = sound.recording.frames / (sound.recording.frames + job.recording.frames)
    counted = learn(sound, progress.part(0, share))
    model = learn(job.with_sources(len(counted.directions)), progress.part(share, 1))
    return replace(model, margins=counted.margins, notices=counted.notices)


def _in_recording_time(model: Model, spans: list[slice], rate: int) -> Model:
    """With the moments of a model that was learnt from `spans`, end to end, where they lie in the recording."""
    if not model.moments:
        return model
    times = model.moments.spans
    shifts = recording_times(times[:, 0], spans, rate) - times[:, 0]
    return replace(model, moments=replace(model.moments, spans=times + shifts[:, None]))
