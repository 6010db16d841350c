"""The `periodic` method: each note is one period, repeated with a slowly changing amplitude and frequency."""

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.tracking import track_voices
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.pitches import PitchTrack
from unweave.core.values.results import Model
from unweave.dsp.resampling import resample
from unweave.methods.periodic.cancellation import fit_voices
from unweave.methods.periodic.curves import NoteCurves, fit_curves
from unweave.methods.periodic.passage import Passage
from unweave.methods.periodic.survey import survey_paths


def learn(job: Job, progress: Progress) -> Model:
    """The voices, with their gains and delays in a sample of the recording."""
    track, channels = track_voices(job, progress.part(0, 0.7)), job.recording.channels
    gains, delays = np.ones((track.count, channels)), np.zeros((track.count, channels))
    if channels > 1:
        gains, delays = survey_paths(job, track, progress.part(0.7, 1))
    return Model(
        directions=unit_directions(gains),
        delays=delays if channels > 1 else None,
        track=track,
        parameters={
            "amplitude": job.settings.periodic.amplitude,
            "estimator": track.estimator,
            "streamer": track.streamer,
        },
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The voices, shape (voices, frames of span, channels).

    Gains and delays are fitted anew with the notes, since the sample may have missed a voice, or a player may move.
    """
    track, shape = _track_of(model), job.recording.samples[span].shape
    passage = Passage.read(job, track, span, progress)
    sources = np.zeros((track.count, *shape), np.float32)
    for source, voice in zip(sources, fit_voices(passage, job.settings.periodic.amplitude, progress), strict=True):
        for index, channel in enumerate(voice.paths.image(voice.sound, progress)):
            progress.check()
            source[:, index] = resample(channel, 1, passage.step)[: len(source)]
    return sources


def note_curves(job: Job, model: Model, index: int, progress: Progress) -> NoteCurves:
    """The signature, amplitude and frequency of `model.track.notes[index]`. The model may be another method's."""
    track = _track_of(model)
    return fit_curves(job, track, track.notes[index], progress)


def _track_of(model: Model) -> PitchTrack:
    if model.track is None:
        raise TypeError("This model was made without a pitch track.")
    return model.track
