"""One note's estimates, for drawing."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note, PitchTrack
from unweave.dsp.spans import spread_spans
from unweave.methods.periodic.cancellation import fit_voices
from unweave.methods.periodic.passage import Passage
from unweave.methods.periodic.signature import one_period

_MOST_SECONDS = 4.0  # of a note that are drawn
_CANDIDATES = 8  # passages of a longer note, of which the loudest is drawn
_CONTEXT_SECONDS = 0.1  # on either side of the note
_MOST_POINTS = 400


@dataclass(frozen=True, eq=False)
class NoteCurves:
    signature: FloatArray  # one period, of unit power
    times: FloatArray  # seconds into the recording
    amplitude: FloatArray  # the note's root mean square at those times, at the level of `job.read`
    hertz: FloatArray  # its frequency at those times


def fit_curves(job: Job, track: PitchTrack, note: Note, progress: Progress) -> NoteCurves:
    """Fit the note with the track's other notes cancelled."""
    passage = _loudest_passage(job, track, note, progress)
    if note not in passage.spans:
        return NoteCurves(np.zeros(2), np.array([note.start, note.end]), np.zeros(2), np.full(2, note.hertz))
    fit = fit_voices(passage, job.settings.periodic.amplitude, progress)[note.voice].fits[note]
    shown = slice(None, None, -(-len(fit.phase) // _MOST_POINTS))
    hertz = np.gradient(fit.phase) * passage.rate
    return NoteCurves(one_period(fit.signature), passage.seconds(note)[shown], fit.amplitude[shown], hertz[shown])


def _loudest_passage(job: Job, track: PitchTrack, note: Note, progress: Progress) -> Passage:
    """A given pitch lasts for the whole recording, and may be silent for most of it."""
    recording = job.recording
    first = int(np.clip((note.start - _CONTEXT_SECONDS) * recording.rate, 0, recording.frames - 1))
    last = int(np.clip((note.end + _CONTEXT_SECONDS) * recording.rate, first + 1, recording.frames))
    spans = spread_spans(last - first, round(_MOST_SECONDS * recording.rate), _CANDIDATES)
    passages = (Passage(job, track, slice(first + span.start, first + span.stop), progress) for span in spans)
    return max(passages, key=lambda passage: passage.energies(note, progress).sum() if note in passage.spans else 0)
