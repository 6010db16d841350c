"""Iterated successive interference cancellation (ISIC; the paper's table 1): fit each voice to what the rest leave."""

from typing import NamedTuple

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note
from unweave.methods.periodic.frequency import tuned_pitch
from unweave.methods.periodic.note import NoteFit
from unweave.methods.periodic.passage import Passage
from unweave.methods.periodic.sensors import SensorPaths, fit_paths


class _Iteration(NamedTuple):
    reach: float  # cycles by which the phase may move
    share: float = 1  # of the fit that is cancelled
    restarts: bool = False  # forget the notes' fits, which were made before the other voices were cancelled
    drifts: bool = False  # whether the signature may change along the note


# Cancelling only a share at first keeps the first voice from taking the whole of a partial that two have in common.
# The signature drifts last: a free one would fit the other notes before they are gone.
_SCHEDULE = (
    _Iteration(0.5, share=0.5, restarts=True),
    _Iteration(0.5, share=0.7, restarts=True),
    _Iteration(0.5, share=0.85),
    _Iteration(0.1),
    _Iteration(0.05, drifts=True),
    _Iteration(0.02, drifts=True),
    _Iteration(0.02, drifts=True),
)


class Voice:
    """The estimates for one voice. It starts silent, and heard only by the channel that has most of its harmonics."""

    def __init__(self, passage: Passage, number: int, progress: Progress) -> None:
        channels, samples = passage.signals.shape
        self.spans = {note: span for note, span in passage.spans.items() if note.voice == number}
        self.fits: dict[Note, NoteFit] = {}
        self.sound = np.zeros(samples)  # the sum of its notes
        loudest = np.argmax(sum(passage.energies(note, progress) for note in self.spans)) if channels > 1 else 0
        self.paths = SensorPaths(np.eye(channels)[loudest], np.zeros(channels))

    def image(self, progress: Progress) -> FloatArray:
        """What the sensors hear of it, shape (channels, samples)."""
        return self.paths.image(self.sound, progress)


def fit_voices(passage: Passage, estimator: str, progress: Progress) -> list[Voice]:
    """Every voice of the pitch track, in its order; `estimator` is that of the amplitude."""
    voices = [Voice(passage, number, progress) for number in range(passage.voices)]
    residual = passage.signals
    images = np.zeros((len(voices), *residual.shape), np.float32)
    for done, iteration in enumerate(_SCHEDULE):
        for number, voice in enumerate(voices):
            progress.report((done + number / len(voices)) / len(_SCHEDULE))
            if not voice.spans:
                continue
            heard = residual + images[number]
            if len(heard) > 1:
                voice.paths = fit_paths(heard, voice.sound, passage.rate, progress) or voice.paths
            _fit_notes(voice, voice.paths.delay_and_sum(heard, progress), passage, iteration, estimator, progress)
            images[number] = iteration.share * voice.image(progress)
            residual = heard - images[number]
    return voices


def _fit_notes(
    voice: Voice, source: FloatArray, passage: Passage, iteration: _Iteration, estimator: str, progress: Progress
) -> None:
    """Periodic source extraction: fit each note to the source less the voice's other notes, which may overlap it."""
    for note, span in voice.spans.items():
        others = voice.sound[span] - (voice.fits[note].sound if note in voice.fits else 0)
        signal = source[span] - others
        if iteration.restarts:
            pitch = passage.pitch(note)
            if not note.curve:
                pitch[:] = tuned_pitch(signal, pitch[0], progress)
            voice.fits[note] = NoteFit(pitch, passage.rate)
        fit = voice.fits[note]
        fit.update_phase(signal, iteration.reach, progress)
        if iteration.restarts:
            fit.update_shape(signal, "energy", drifts=False)  # version 2 needs a fair signature to start from
        progress.check()
        fit.update_shape(signal, estimator, iteration.drifts)
        voice.sound[span] = others + fit.sound
