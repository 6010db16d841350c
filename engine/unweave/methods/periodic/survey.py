"""The gains and delays of every voice, from a sample of the recording."""

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import PitchTrack
from unweave.dsp.spans import spread_spans
from unweave.methods.periodic.cancellation import fit_voices
from unweave.methods.periodic.passage import Passage
from unweave.methods.periodic.sensors import fit_paths

_SECONDS, _STRETCHES = 2.0, 3


def survey_paths(job: Job, track: PitchTrack, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Gains, and seconds after the first channel, both (voices, channels). An unheard voice gets equal gains."""
    spans, mixes, fitted = _sample(job, track), [], []
    for index, span in enumerate(spans):
        part = progress.part(index / len(spans), (index + 1) / len(spans))
        passage = Passage.read(job, track, span, part)
        mixes.append(passage.samples)
        fitted.append(
            [
                voice.paths.image(voice.sound, part)
                for voice in fit_voices(passage, job.settings.periodic.amplitude, part)
            ]
        )
    # The stretches are pooled: in one alone, a voice may hold a single note, whose delay is ambiguous.
    images: FloatArray = np.concatenate(fitted, axis=-1)
    residual = np.concatenate(mixes, axis=-1) - images.sum(0)
    gains, delays = np.ones(images.shape[:2]), np.zeros(images.shape[:2])
    for number, image in enumerate(images):
        if paths := fit_paths(residual + image, image[(image**2).sum(1).argmax()], passage.rate, progress):
            gains[number], delays[number] = paths.gains, (paths.delays - paths.delays[0]) / passage.rate
    return gains, delays


def _sample(job: Job, track: PitchTrack) -> list[slice]:
    """Stretches spread over the recording, and one more for each voice that has no note in them."""
    rate = job.recording.rate
    length = round(_SECONDS * rate)
    spans = spread_spans(job.recording.frames, length, _STRETCHES)
    for voice in range(track.count):
        notes = [note for note in track.notes if note.voice == voice]
        if notes and not any(n.start * rate < s.stop and s.start < n.end * rate for n in notes for s in spans):
            start = min(int(max(notes, key=lambda n: n.end - n.start).start * rate), job.recording.frames - 1)
            spans.append(slice(start, start + length))
    return spans
