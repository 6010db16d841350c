"""The `periodic` method: each note is one period, repeated with a slowly changing amplitude and frequency."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.analysis.pitch.tracking import track_voices
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.pitches import Note, PitchTrack
from unweave.core.values.results import Model
from unweave.dsp.resampling import resample
from unweave.dsp.spans import spread_spans
from unweave.methods.periodic.cancellation import fit_voices
from unweave.methods.periodic.passage import Passage
from unweave.methods.periodic.sensors import fit_paths
from unweave.methods.periodic.signature import one_period

_SURVEY_PASSAGES = 3  # from which the reported gains and delays come
_SURVEY_SECONDS = 2.0  # of each
_DRAWN_SECONDS = 4.0  # the most of a note that is drawn
_DRAWN_CANDIDATES = 8  # passages of a longer note, of which the loudest is drawn
_DRAWN_POINTS = 400
_CONTEXT_SECONDS = 0.1  # read on either side of a note that is drawn


@dataclass(frozen=True, eq=False)
class NoteCurves:
    """One note's estimates, for drawing."""

    signature: FloatArray  # one period, of unit power
    times: FloatArray  # seconds into the recording
    amplitude: FloatArray  # the note's root mean square at those times, at the level of `job.read`
    hertz: FloatArray  # its frequency at those times


def learn(job: Job, progress: Progress) -> Model:
    """The voices, with their gains and delays in a sample of the recording."""
    track = track_voices(job, progress.part(0, 0.7))
    gains, delays = _survey_paths(job, track, progress.part(0.7, 1))
    return Model(
        directions=unit_directions(gains),
        delays=delays,
        track=track,
        parameters={
            "amplitude": job.settings.periodic.amplitude,
            "estimator": track.estimator,
            "streamer": track.streamer,
        },
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The voices, shape (voices, samples of span, channels).

    Gains and delays are fitted anew with the notes, since the sample may have missed a voice, or a player may move.
    """
    passage = Passage(job, _track_of(model), span, progress)
    sources = np.zeros((passage.voices, *job.recording.samples[span].shape), np.float32)
    for source, voice in zip(sources, fit_voices(passage, job.settings.periodic.amplitude, progress), strict=True):
        for index, channel in enumerate(voice.image(progress)):
            progress.check()
            source[:, index] = resample(channel, 1, passage.decimation)[: len(source)]
    return sources


def note_curves(job: Job, model: Model, index: int, progress: Progress) -> NoteCurves:
    """The signature, amplitude and frequency of `model.track.notes[index]`. The model may be another method's."""
    track = _track_of(model)
    note = track.notes[index]
    passage = _loudest_passage(job, track, note, progress)
    if note not in passage.spans:
        return NoteCurves(np.zeros(2), np.array([note.start, note.end]), np.zeros(2), np.full(2, note.hertz))
    fit = fit_voices(passage, job.settings.periodic.amplitude, progress)[note.voice].fits[note]
    shown = slice(None, None, -(-len(fit.phase) // _DRAWN_POINTS))
    hertz = np.gradient(fit.phase) * passage.rate
    return NoteCurves(one_period(fit.signature), passage.seconds(note)[shown], fit.amplitude[shown], hertz[shown])


def _loudest_passage(job: Job, track: PitchTrack, note: Note, progress: Progress) -> Passage:
    """A given pitch lasts for the whole recording, and may be silent for most of it."""
    recording = job.recording
    first = int(np.clip((note.start - _CONTEXT_SECONDS) * recording.rate, 0, recording.frames - 1))
    last = int(np.clip((note.end + _CONTEXT_SECONDS) * recording.rate, first + 1, recording.frames))
    spans = spread_spans(last - first, round(_DRAWN_SECONDS * recording.rate), _DRAWN_CANDIDATES)
    passages = (Passage(job, track, slice(first + span.start, first + span.stop), progress) for span in spans)
    return max(passages, key=lambda passage: passage.energies(note, progress).sum() if note in passage.spans else 0)


def _track_of(model: Model) -> PitchTrack:
    if model.track is None:
        raise TypeError("This model was made without a pitch track.")
    return model.track


def _survey_paths(job: Job, track: PitchTrack, progress: Progress) -> tuple[FloatArray, FloatArray | None]:
    """Gains, and seconds after the first channel, both (voices, channels). An unheard voice gets equal gains."""
    gains = np.ones((track.count, job.recording.channels))
    if job.recording.channels == 1:
        return gains, None
    spans = _survey_spans(job, track)
    mixes = []
    fitted = []
    for index, span in enumerate(spans):
        part = progress.part(index / len(spans), (index + 1) / len(spans))
        passage = Passage(job, track, span, part)
        mixes.append(passage.signals)
        fitted.append([voice.image(part) for voice in fit_voices(passage, job.settings.periodic.amplitude, part)])
    # The passages are pooled: in one alone, a voice may hold a single note, whose delay is ambiguous.
    images: FloatArray = np.concatenate(fitted, axis=-1)
    residual = np.hstack(mixes) - images.sum(0)
    delays = np.zeros_like(gains)
    for number, image in enumerate(images):
        loudest = image[(image**2).sum(1).argmax()]
        if paths := fit_paths(residual + image, loudest, passage.rate, progress):
            gains[number] = paths.gains
            delays[number] = (paths.delays - paths.delays[0]) / passage.rate
    return gains, delays


def _survey_spans(job: Job, track: PitchTrack) -> list[slice]:
    """Spans spread over the recording, and one more for each voice that has no note in them."""
    rate = job.recording.rate
    length = round(_SURVEY_SECONDS * rate)
    spans = spread_spans(job.recording.frames, length, _SURVEY_PASSAGES)
    for voice in range(track.count):
        notes = [note for note in track.notes if note.voice == voice]
        heard = any(note.start * rate < span.stop and span.start < note.end * rate for note in notes for span in spans)
        if notes and not heard:
            longest = max(notes, key=lambda note: note.end - note.start)
            start = min(int(longest.start * rate), job.recording.frames - 1)
            spans.append(slice(start, start + length))
    return spans
