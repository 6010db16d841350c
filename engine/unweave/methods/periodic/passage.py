"""A stretch of the recording at the working rate, with the notes that sound in it."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note, PitchTrack
from unweave.dsp.resampling import resample

_LOWEST_RATE = 16000  # little above half of this is periodic, unless the pitch is very high
_LEAD, _RELEASE = 0.03, 0.08  # seconds: a note sounds before and after its pitch can be told
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Passage:
    samples: FloatArray  # (channels, samples)
    rate: float
    step: int  # frames of the recording in one sample
    start: float  # seconds
    track: PitchTrack

    @classmethod
    def read(cls, job: Job, track: PitchTrack, span: slice, progress: Progress) -> "Passage":
        rate = job.recording.rate
        highest = max((note.hertz for note in track.notes), default=0)
        step = max(int(rate / max(_LOWEST_RATE, 4 * highest)), 1)
        channels = []
        for channel in job.read(span).T:
            progress.check()
            # The padding rounds the length up, so that the way back covers the whole span.
            channels.append(resample(np.pad(channel - channel.mean(), (0, -len(channel) % step)), step, 1))
        return cls(np.array(channels), rate / step, step, (span.start or 0) / rate, track)

    def place(self, note: Note) -> slice | None:
        """The samples in which the note may sound, or None if there are too few."""
        first = max(round((note.start - _LEAD - self.start) * self.rate), 0)
        last = min(round((note.end + _RELEASE - self.start) * self.rate), self.samples.shape[1])
        return slice(first, last) if last - first >= _FEWEST_SAMPLES else None

    def pitch(self, note: Note, place: slice) -> FloatArray:
        """The note's pitch at these samples, in cycles per sample."""
        if not note.curve:
            return np.full(place.stop - place.start, note.hertz / self.rate)
        frames, hertz = note.frames()
        times = self.start + np.arange(place.start, place.stop) / self.rate
        hertz = np.where(hertz > 0, hertz, note.hertz)
        return np.interp(times, FRAME_SECONDS * np.arange(frames.start, frames.stop), hertz) / self.rate
