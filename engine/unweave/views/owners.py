"""Which of the separated sources is strongest where a mode or a note lies."""

from collections.abc import Sequence

import numpy as np

from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import Note
from unweave.dsp.stft import window_size
from unweave.views.spectrogram import Audio, window_powers

_MILLISECONDS = 96  # of the window that compares the sources
_MOMENTS_AT_ONCE = 32  # bounds the memory
_HARMONICS = 4  # of a note that decide its owner


def owners_at(
    lanes: Audio, numbers: Sequence[int], rate: int, seconds: FloatArray, hertz: FloatArray, progress: Progress
) -> IntArray:
    """For each moment, the source with most power at its row of `hertz`, or 0. The last lane owns nothing."""
    size = window_size(_MILLISECONDS, rate)
    owners = np.zeros(len(seconds), int)
    bins = np.minimum(np.round(hertz * size / rate).astype(int), size // 2)
    moments, index = np.unique(seconds, return_inverse=True)
    for first in range(0, len(moments), _MOMENTS_AT_ONCE):
        progress.check()
        powers = window_powers(lanes, moments[first : first + _MOMENTS_AT_ONCE], size)[..., :-1]
        these = index // _MOMENTS_AT_ONCE == first // _MOMENTS_AT_ONCE
        there = powers[index[these, None] - first, bins[these]].sum(1)
        owners[these] = np.array(numbers)[there.argmax(1)] * there.any(1)
    return owners


def note_owners(
    lanes: Audio, numbers: Sequence[int], rate: int, notes: Sequence[Note], origin: float, progress: Progress
) -> IntArray:
    """By the lowest partials, a third of the way through each note. Their times count from `origin` seconds."""
    seconds = np.array([origin + (2 * note.start + note.end) / 3 for note in notes])
    partials = np.outer([note.hertz for note in notes], np.arange(1, _HARMONICS + 1))
    return owners_at(lanes, numbers, rate, seconds, partials, progress)
