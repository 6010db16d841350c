"""Harmonic-temporal clustering (Kameoka, Nishimoto and Sagayama, 2005): notes refitted to the sound, then linked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.frames import RATE, excerpt
from unweave.analysis.pitch.streamers.htc_model import Kernels, improve
from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note

_BLOCK, _MARGIN = 3.0, 0.5  # seconds
_WIDTH = 0.02  # of a steady partial's power, in log hertz: a third of a semitone
_LOG_HERTZ = np.arange(np.log(40), np.log(RATE / 2), 0.016)
_BAND_RATE, _POOL = 800, 8  # samples a second in each band, and in a column
_ITERATIONS = 20
_MOST_SECONDS, _MOST_LOG_HERTZ = 0.1, 0.04  # that a note's edges and pitch may move


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    """The notes, in the same order, with the fitted start, end and pitch, and with a voice."""
    if not notes:
        return []
    with single_threaded_blas():
        fitted = _fit(job, notes, progress.part(0, 0.95))
    # Fitted edges are soft, and neighbours in a melody overlap. The given edges say better what follows what.
    tuned = [replace(note, hertz=float(hertz)) for note, hertz in zip(notes, fitted[:, 2], strict=True)]
    linked = link_notes(tuned, voices=job.settings.sources, progress=progress.part(0.95, 1))
    return [_retimed(note, start, end) for note, (start, end, _) in zip(linked, fitted, strict=True)]


def _fit(job: Job, notes: Sequence[Note], progress: Progress) -> FloatArray:
    """Start, end and hertz (notes, 3). Each edge comes from the block that holds it, so a note may span many."""
    given = np.array([(note.start, note.end, note.hertz) for note in notes], float)
    edges, shifts, masses = given[:, :2].copy(), np.zeros(len(notes)), np.full(len(notes), 1e-30)
    blocks = int(job.recording.seconds // _BLOCK) + 1
    for block in range(blocks):
        low, high = block * _BLOCK - _MARGIN, (block + 1) * _BLOCK + _MARGIN
        starts, ends = np.clip(given[:, :2], low, high).T
        inside = np.flatnonzero((ends - starts > 2 * FRAME_SECONDS) & (np.log(given[:, 2]) < _LOG_HERTZ[-1]))
        if not len(inside):
            continue
        power, times = _wavelet_power(job, low, high, progress)
        model = Kernels.around(starts[inside], ends[inside], given[inside, 2], _WIDTH, power.sum())
        for iteration in range(_ITERATIONS):
            progress.report((block + iteration / _ITERATIONS) / blocks)
            model = improve(model, power, _LOG_HERTZ, times)
        edges[inside] = np.where(given[inside, :2] // _BLOCK == block, np.c_[model.starts, model.ends], edges[inside])
        shifts[inside] += model.powers * (model.pitches - np.log(given[inside, 2]))
        masses[inside] += model.powers
    # Kernels follow power, so unchecked they would drop the quiet tail of a plucked note.
    leeway = np.minimum(_MOST_SECONDS, np.diff(given[:, :2]) / 3)
    edges = np.clip(np.clip(edges, given[:, :2] - leeway, given[:, :2] + leeway), 0, job.recording.seconds)
    return np.c_[edges, given[:, 2] * np.exp(np.clip(shifts / masses, -_MOST_LOG_HERTZ, _MOST_LOG_HERTZ))]


def _wavelet_power(job: Job, start: float, end: float, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """The power (log hertz, columns) of a Gabor wavelet transform, and the times of its columns."""
    seconds = end - start + 2 * _MARGIN  # the transform wraps round, so its ends are cut off
    size, edge = round(seconds * _BAND_RATE), round(_MARGIN * _BAND_RATE)
    spectra = scipy.fft.rfft(excerpt(job, start - _MARGIN, round(seconds * RATE)), norm="forward")
    bins = np.round(np.exp(_LOG_HERTZ) * seconds - size / 2).astype(int)[:, None] + np.arange(size)
    bins = np.clip(bins, 1, spectra.shape[1] - 1)
    wavelets = np.exp(-np.minimum(((np.log(bins / seconds) - _LOG_HERTZ[:, None]) / (2 * _WIDTH)) ** 2, 100))
    wavelets[bins == spectra.shape[1] - 1] = 0
    power = np.zeros((len(bins), size - 2 * edge))
    for spectrum in spectra:
        progress.check()
        power += abs(scipy.fft.ifft(spectrum[bins] * wavelets, norm="forward")[:, edge:-edge]) ** 2
    columns = power.reshape(len(bins), -1, _POOL).mean(2)
    return columns, start + (_POOL * np.arange(columns.shape[1]) + (_POOL - 1) / 2) / _BAND_RATE


def _retimed(note: Note, start: float, end: float) -> Note:
    """The model has one pitch a note, so a measured curve is kept: cut, or held at its ends."""
    moved = replace(note, start=float(start), end=float(end), curve=())
    if not note.curve:
        return moved
    (old, hertz), (new, _) = note.frames(), moved.frames()
    return replace(moved, curve=tuple(hertz[np.clip(np.r_[new] - old.start, 0, len(hertz) - 1)].tolist()))
