"""Learning a method's model so that silence and repeats do not sway the count."""

from dataclasses import replace

from unweave.analysis.distinct import distinct, distinct_spans
from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.spans import recording_times
from unweave.methods.table import Method


def learn_model(job: Job, method: Method, progress: Progress) -> Model:
    """From the distinct sound. A model that follows time takes only its count from that."""
    learn = method.steps.learn
    settings = job.settings
    sound = distinct(job, progress)
    # The `peaks` counter turns to the distinct sound by itself, and a song's parts are not counted.
    if sound is job or method.counter == "peaks" or method.name == "song":
        return learn(job, progress)
    if not method.follows_time:
        return _in_recording_time(learn(sound, progress), distinct_spans(job, progress), job.recording.rate)
    if settings.sources or (settings.motion.paths if method.counter else settings.pitch.pitches):
        return learn(job, progress)
    share = sound.recording.frames / (sound.recording.frames + job.recording.frames)
    counted = learn(sound, progress.part(0, share))
    with_count = replace(job, settings=replace(settings, sources=len(counted.directions)))
    return replace(learn(with_count, progress.part(share, 1)), margins=counted.margins, notices=counted.notices)


def _in_recording_time(model: Model, spans: list[slice], rate: int) -> Model:
    """With the moments of a model that was learnt from `spans`, end to end, where they lie in the recording."""
    if not model.moments:
        return model
    times = model.moments.spans
    shifts = recording_times(times[:, 0], spans, rate) - times[:, 0]
    return replace(model, moments=replace(model.moments, spans=times + shifts[:, None]))
