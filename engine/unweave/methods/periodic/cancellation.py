"""Iterated successive interference cancellation: fit each voice to what the others leave, and go round again."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note
from unweave.methods.periodic.note import NoteFit
from unweave.methods.periodic.passage import Passage
from unweave.methods.periodic.sensors import Paths, fit_paths
from unweave.methods.periodic.tuning import harmonic_energies, tuned_pitch


class Round(NamedTuple):
    afresh: bool  # forget the notes' fits, which were made before the others were cancelled
    reach: float  # cycles by which the phase may move
    drifts: bool  # whether the signature may change along the note
    share: float  # of the fit that is cancelled


# Cancelling only a share at first keeps the first voice from taking the whole of a partial that two have in common.
# The signature drifts last: a free one would fit the other notes before they are gone.
ROUNDS = (
    Round(True, 0.5, False, 0.5),
    Round(True, 0.5, False, 0.7),
    Round(False, 0.5, False, 0.85),
    Round(False, 0.1, False, 1),
    Round(False, 0.05, True, 1),
    Round(False, 0.02, True, 1),
    Round(False, 0.02, True, 1),
)


@dataclass(eq=False)
class Voice:
    places: dict[Note, slice]
    fits: dict[Note, NoteFit]
    paths: Paths
    sound: FloatArray  # (samples,), the sum of its notes


def fit_voices(passage: Passage, estimator: str, progress: Progress) -> list[Voice]:
    """Every voice of the track, in its order; `estimator` is that of the amplitude."""
    voices = [_first_guess(passage, number, progress) for number in range(passage.track.count)]
    residual = passage.samples.copy()
    images = np.zeros((len(voices), *residual.shape), np.float32)
    for count, round_ in enumerate(ROUNDS):
        for number, voice in enumerate(voices):
            progress.report((count + number / len(voices)) / len(ROUNDS))
            if not voice.places:
                continue
            heard = residual + images[number]
            if len(heard) > 1:
                voice.paths = fit_paths(heard, voice.sound, passage.rate, progress) or voice.paths
            _fit_notes(voice, voice.paths.delay_and_sum(heard, progress), passage, round_, estimator, progress)
            images[number] = round_.share * voice.paths.image(voice.sound, progress)
            residual = heard - images[number]
    return voices


def _fit_notes(
    voice: Voice, source: FloatArray, passage: Passage, round_: Round, estimator: str, progress: Progress
) -> None:
    """Fit each note to the source less the voice's other notes, which may overlap it."""
    for note, place in voice.places.items():
        others = voice.sound[place] - (voice.fits[note].sound if note in voice.fits else 0)
        signal = source[place] - others
        if round_.afresh:
            pitch = passage.pitch(note, place)
            if not note.curve:
                pitch[:] = tuned_pitch(signal, pitch[0], progress)
            voice.fits[note] = NoteFit(pitch, passage.rate)
        fit = voice.fits[note]
        fit.track(signal, round_.reach, progress)
        if round_.afresh:
            fit.shape(signal, "energy", drifts=False)  # version 2 needs a fair signature to start from
        progress.check()
        fit.shape(signal, estimator, round_.drifts)
        voice.sound[place] = others + fit.sound


def _first_guess(passage: Passage, number: int, progress: Progress) -> Voice:
    """A silent voice, heard only by the channel in which its harmonics are strongest."""
    notes = (note for note in passage.track.notes if note.voice == number)
    places = {note: place for note in notes if (place := passage.place(note))}
    channels, length = passage.samples.shape
    energies = np.zeros(channels)
    if channels > 1:
        for note, place in places.items():
            energies += harmonic_energies(passage.samples[:, place], passage.pitch(note, place), progress)
    return Voice(places, {}, Paths(np.eye(channels)[energies.argmax()], np.zeros(channels)), np.zeros(length))
