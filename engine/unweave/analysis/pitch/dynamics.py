"""What the sound's level says of notes: where there can be none, where one is played again, and how hard."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, FramePitches, Note
from unweave.dsp.spans import block_spans

_SILENT = 1e-3  # of the recording's level
_HARMONICS, _WINDOW_SECONDS, _LOUDEST_SECONDS = 8, 0.05, 0.25
_DIP, _DIP_FRAMES = 0.3, 12  # of the lower of the levels within so many frames on either side
_PROMINENT = 3.5  # a partial's mean level over that around it; in noise it stays under 2.5
_CLEAR, _SECOND_VOICE = 0.05, 0.06  # a strength; a share of all the notes' time
_RINGING, _ECHO = 0.1, 0.55  # seconds after which an echo has fallen to that share
_FORTE = 105


def without_silence(job: Job, found: FramePitches, progress: Progress) -> FramePitches:
    """Estimators go by the spectrum's shape, and see pitches in rounding errors too."""
    step, levels = job.recording.rate * FRAME_SECONDS, np.zeros(len(found.hertz))
    for frames in block_spans(len(levels), 1000):
        progress.check()
        edges = ((np.arange(frames.start, frames.stop + 1) - 0.5).clip(0) * step).astype(int)
        samples = job.read(slice(edges[0], max(edges[-1], edges[0] + 1)))
        if len(samples):
            starts = (edges[:-1] - edges[0]).clip(max=len(samples) - 1)
            levels[frames] = (np.maximum.reduceat(samples, starts) - np.minimum.reduceat(samples, starts)).max(1)
    return replace(found, hertz=found.hertz * (levels > _SILENT)[:, None])


def stands_out(job: Job, note: Note) -> bool:
    """Whether any of its partials rises clearly over the spectrum around it."""
    middle = (note.start + note.end) / 2
    spectra, bins = _spectra(job, note, max(note.start, middle - 0.15), min(note.end, middle + 0.15), 0.1, 3)
    rows = np.arange(len(spectra))[:, None, None]
    around = spectra[rows, (bins[..., None] + np.arange(-12, 13)).clip(0, spectra.shape[1] - 1)].mean(0)
    return bool((around[:, 11:14].max(1) > _PROMINENT * np.quantile(around, 0.4, axis=1) + 1e-9).any())


def played_again(job: Job, note: Note) -> list[Note]:
    """The note, cut wherever its partials dip and come back."""
    if len(note.curve) < 2 * _DIP_FRAMES:
        return [note]
    levels = _levels(job, note, note.end)[: len(note.curve)]
    peaks = sliding_window_view(np.pad(levels, _DIP_FRAMES), _DIP_FRAMES + 1).max(1)
    sides = np.minimum(peaks[: len(levels)], peaks[_DIP_FRAMES:])
    dips = (levels < _DIP * sides) & (levels == scipy.ndimage.minimum_filter1d(levels, 2 * _DIP_FRAMES - 1))
    dips &= sides > _DIP * np.quantile(levels, 0.8)
    cuts = [0, *(cut for cut in np.flatnonzero(dips).tolist() if 6 <= cut <= len(note.curve) - 6), len(note.curve)]
    return [
        replace(note, start=note.start + a * FRAME_SECONDS, end=note.start + b * FRAME_SECONDS, curve=note.curve[a:b])
        for a, b in pairwise(cuts)
    ]


def is_one_line(job: Job, notes: Sequence[Note], progress: Progress) -> bool:
    """Whether whatever sounds beside a note is nearly always its overtone, or the echo of the note before."""
    notes = sorted((note for note in notes if note.strength > _CLEAR), key=lambda note: note.start)
    together, enough = 0.0, _SECOND_VOICE * sum(note.end - note.start for note in notes)
    for index, old in enumerate(notes):
        for new in notes[index + 1 : index + 12]:
            progress.check()
            ratio, end = max(old.hertz / new.hertz, new.hertz / old.hertz), min(old.end, new.end)
            if end - new.start > 2 * _RINGING and abs(ratio / min(round(ratio), 3) - 1) > 0.02:
                levels = _levels(job, old, end, 4)
                since = levels[round((new.start + _RINGING - old.start) / (4 * FRAME_SECONDS)) :]
                together += (end - new.start) * (np.median(since) > _ECHO * np.quantile(levels, 0.8))
            if together > enough:
                return False
    return bool(notes)


def with_velocities(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    """MIDI's usual law: the amplitude goes with the square of the velocity. The loudest notes are forte."""
    peaks = np.zeros(len(notes))
    for index, note in enumerate(notes):
        progress.check()
        peaks[index] = _levels(job, note, min(note.end, note.start + _LOUDEST_SECONDS), 4).max()
    velocities = (_FORTE * np.sqrt(peaks / (np.quantile(peaks, 0.95) + 1e-12))).round().clip(1, 127)
    return [replace(note, velocity=int(velocity)) for note, velocity in zip(notes, velocities, strict=True)]


def _levels(job: Job, note: Note, end: float, stride: int = 1) -> FloatArray:
    spectra, bins = _spectra(job, note, note.start, end, _WINDOW_SECONDS, stride)
    return np.linalg.norm(np.take_along_axis(spectra, bins, 1), axis=1)


def _spectra(
    job: Job, note: Note, start: float, end: float, window: float, stride: int
) -> tuple[FloatArray, np.ndarray]:
    """Magnitudes at every `stride` frames, and the bins of the note's harmonics in each."""
    rate, (frames, curve) = job.recording.rate, note.frames()
    size = scipy.fft.next_fast_len(round(window * rate), real=True)
    seconds = np.arange(start, max(end, start + 1e-6), stride * FRAME_SECONDS)
    firsts = (seconds * rate).astype(int) - size // 2
    samples = job.read(slice(max(firsts[0], 0), firsts[-1] + size), centred=True)[:, :2].T
    lead = max(-firsts[0], 0)
    samples = np.pad(samples, [(0, 0), (lead, firsts[-1] - firsts[0] + size - lead - samples.shape[1])])
    pieces = sliding_window_view(samples, size, axis=1)[:, firsts - firsts[0]] * np.hanning(size).astype(np.float32)
    hertz = np.interp(seconds / FRAME_SECONDS, np.arange(frames.start, frames.stop), curve)
    bins = np.round(hertz[:, None] * np.arange(1, _HARMONICS + 1) * size / rate).astype(int).clip(0, size // 2)
    return np.linalg.norm(scipy.fft.rfft(pieces), axis=0), bins
