"""Cutting a held note where it is played again."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.job import Job
from unweave.analysis.pitch.note_spectra import LEVEL_WINDOW_SECONDS, note_levels, short_spectra
from unweave.analysis.pitch.vibrato import swings_through
from unweave.core.values.pitches import FRAME_SECONDS, Note

_DIP_DEPTH = 0.3  # of the level on either side (10 dB): after a deeper dip the note is played again
_NOTCH_DEPTH = 0.2  # 14 dB: vibrato sweeps the partials through notches of the body and the room that are less deep
_DIP_FRAMES = 12  # on either side, in which that level is sought
_BAND = 0.06  # of a harmonic's frequency, to either side: a semitone
_SHORTEST_FRAMES = 6  # that a cut may leave at either end of a note


def split_repeats(job: Job, note: Note) -> list[Note]:
    """The note, cut wherever its harmonics dip and come back."""
    frames = len(note.curve)
    if frames < 2 * _DIP_FRAMES:
        return [note]
    levels = note_levels(job, note, note.end, stride=1)[:frames]
    peaks = sliding_window_view(np.pad(levels, _DIP_FRAMES), _DIP_FRAMES + 1).max(1)
    sides = np.minimum(peaks[: len(levels)], peaks[_DIP_FRAMES:])  # the lower of the peaks before and after
    dips = (levels < _DIP_DEPTH * sides) & (levels == scipy.ndimage.minimum_filter1d(levels, 2 * _DIP_FRAMES - 1))
    dips &= sides > _DIP_DEPTH * np.quantile(levels, 0.8)  # a faint tail is not cut
    cuts = [cut for cut in np.flatnonzero(dips).tolist() if _SHORTEST_FRAMES <= cut <= frames - _SHORTEST_FRAMES]
    cuts = [cut for cut in cuts if not _is_notch(job, note, note.start + cut * FRAME_SECONDS)]
    return [
        replace(note, start=note.start + a * FRAME_SECONDS, end=note.start + b * FRAME_SECONDS, curve=note.curve[a:b])
        for a, b in pairwise([0, *cuts, frames])
    ]


def _is_notch(job: Job, note: Note, seconds: float) -> bool:
    """Whether vibrato made this dip. The note's curve lags a swing, so the level is taken in bands that hold it all."""
    lags = np.arange(-_DIP_FRAMES, _DIP_FRAMES + 1)
    spectra, hertz = short_spectra(job, seconds + FRAME_SECONDS * lags, LEVEL_WINDOW_SECONDS)
    nearest = np.maximum(np.round(hertz / note.hertz), 1) * note.hertz
    levels = np.linalg.norm(spectra[:, abs(hertz - nearest) < _BAND * nearest + hertz[1]], axis=1)
    sides = min(levels[lags < 0].max(), levels[lags > 0].max())
    lowest = levels[abs(lags) <= 2].min()
    return lowest > _NOTCH_DEPTH * sides and swings_through(job, note, seconds)
