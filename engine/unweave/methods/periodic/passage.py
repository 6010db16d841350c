"""A span of the recording at the working rate, with the notes that sound in it."""

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note, PitchTrack
from unweave.dsp.resampling import resample
from unweave.methods.periodic.knots import Knots
from unweave.methods.periodic.signature import harmonic_sums

_LOWEST_RATE = 16000  # little above half of this is periodic, unless the pitch is very high
_ATTACK_SECONDS = 0.03  # for which a note sounds before its pitch can be told
_RELEASE_SECONDS = 0.08  # and after
_FEWEST_SAMPLES = 8  # of a note, for it to be fitted
_ROUGH_PERIODS = 6  # summed at once for a note's energy: few, so that a pitch 3 % off is still heard
_ROUGH_HARMONICS = 4


class Passage:
    """`signals` (channels, samples) at `rate`, and the `spans` of them in which each note may sound."""

    def __init__(self, job: Job, track: PitchTrack, span: slice, progress: Progress) -> None:
        highest = max((note.hertz for note in track.notes), default=0)
        self.decimation = max(int(job.recording.rate / max(_LOWEST_RATE, 4 * highest)), 1)
        self.rate = job.recording.rate / self.decimation
        self.start = (span.start or 0) / job.recording.rate  # seconds
        self.voices = track.count
        channels = []
        for channel in job.read(span).T:
            progress.check()
            # The padding rounds the length up, so that the way back covers the whole span.
            padded = np.pad(channel - channel.mean(), (0, -len(channel) % self.decimation))
            channels.append(resample(padded, self.decimation, 1))
        self.signals = np.array(channels)
        self.spans = {}
        for note in track.notes:
            first = max(round((note.start - _ATTACK_SECONDS - self.start) * self.rate), 0)
            last = min(round((note.end + _RELEASE_SECONDS - self.start) * self.rate), self.signals.shape[1])
            if last - first >= _FEWEST_SAMPLES:
                self.spans[note] = slice(first, last)

    def seconds(self, note: Note) -> FloatArray:
        """The time in the recording of each sample of the note's span."""
        return self.start + np.r_[self.spans[note]] / self.rate

    def pitch(self, note: Note) -> FloatArray:
        """The note's pitch along its span, in cycles per sample."""
        seconds = self.seconds(note)
        if not note.curve:
            return np.full_like(seconds, note.hertz / self.rate)
        frames, hertz = note.frames()
        return np.interp(seconds, FRAME_SECONDS * np.r_[frames], np.where(hertz > 0, hertz, note.hertz)) / self.rate

    def energies(self, note: Note, progress: Progress) -> FloatArray:
        """How much each channel holds near the note's low harmonics."""
        pitch = self.pitch(note)
        phase = np.cumsum(pitch)
        knots = Knots.spread(len(pitch), _ROUGH_PERIODS / pitch.mean())
        energies = []
        for channel in self.signals[:, self.spans[note]]:
            progress.check()
            energies.append((abs(harmonic_sums(channel, phase, knots, _ROUGH_HARMONICS)) ** 2).sum())
        return np.array(energies)
