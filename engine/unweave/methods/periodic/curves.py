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
from unweave.methods.periodic.tuning import harmonic_energies

_SECONDS = 4.0  # the most of a note that is drawn
_STRETCHES = 8  # of a longer note, from which that is chosen
_MARGIN = 0.1  # seconds either side
_POINTS = 400


@dataclass(frozen=True, eq=False)
class NoteCurves:
    """One note as the model sees it.

    Attributes
    ----------
    signature : array, shape (points,)
        One period, of unit power.
    times, amplitude, hertz : array, shape (moments,)
        Seconds into the recording; the note's root mean square then, at the level of `job.read`; its frequency.
    """

    signature: FloatArray
    times: FloatArray
    amplitude: FloatArray
    hertz: FloatArray


def fit_curves(job: Job, track: PitchTrack, note: Note, progress: Progress) -> NoteCurves:
    """Fit the note with the track's other notes cancelled."""
    passage = _loudest_stretch(job, track, note, progress)
    voice = fit_voices(passage, job.settings.periodic.amplitude, progress)[note.voice]
    if note not in voice.fits:
        return NoteCurves(np.zeros(2), np.array([note.start, note.end]), np.zeros(2), np.full(2, note.hertz))
    fit = voice.fits[note]
    shown = np.arange(0, len(fit.phase), -(-len(fit.phase) // _POINTS))
    return NoteCurves(
        signature=one_period(fit.signature),
        times=passage.start + (voice.places[note].start + shown) / passage.rate,
        amplitude=fit.amplitude[shown],
        hertz=np.gradient(fit.phase)[shown] * passage.rate,
    )


def _loudest_stretch(job: Job, track: PitchTrack, note: Note, progress: Progress) -> Passage:
    """A given pitch lasts for the whole recording, and may be silent for most of it."""

    def energy(passage: Passage) -> float:
        if (place := passage.place(note)) is None:
            return 0.0
        return float(harmonic_energies(passage.samples[:, place], passage.pitch(note, place), progress).sum())

    rate, frames = job.recording.rate, job.recording.frames
    first = int(np.clip((note.start - _MARGIN) * rate, 0, frames - 1))
    last = int(np.clip((note.end + _MARGIN) * rate, first + 1, frames))
    spans = spread_spans(last - first, round(_SECONDS * rate), _STRETCHES)
    return max((Passage.read(job, track, slice(first + s.start, first + s.stop), progress) for s in spans), key=energy)
