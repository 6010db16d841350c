"""What a note sounds like and where it comes from, as numbers that can be compared."""

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.values.pitches import Note
from unweave.dsp.stft import window_size

_HARMONICS = 8
_WINDOW_MS = 120
_CHANNELS = 4  # more would add features by their square, and little to tell voices apart by


def describe(job: Job, note: Note) -> tuple[FloatArray, FloatArray]:
    """The log levels of its harmonics, and the products of its channels' gains (none for mono)."""
    rate, size = job.recording.rate, window_size(_WINDOW_MS, job.recording.rate)
    middles = np.linspace(note.start, note.end, 5)[1:-1]
    starts = np.maximum(np.round(middles * rate).astype(int) - size // 2, 0)
    pieces = [job.read(slice(start, start + size))[:, :_CHANNELS] for start in starts]
    spectra = np.array([scipy.fft.rfft(piece * np.hanning(len(piece))[:, None], size, axis=0) for piece in pieces])
    curve = note.frames()[1]
    hertz = curve[np.linspace(0, len(curve) - 1, 5)[1:-1].astype(int)]
    bins = np.round(hertz[:, None] * np.arange(1, _HARMONICS + 1) * size / rate).astype(int).clip(0, size // 2)
    partials = spectra[np.arange(len(hertz))[:, None], bins]
    products = np.einsum("thc,thd->hcd", partials, partials.conj()).real
    powers = np.einsum("hcc->h", products) + 1e-12
    levels = np.log(powers / powers.sum() + 1e-3) / 2
    if job.recording.channels == 1:
        return levels - levels.mean(), np.zeros(0)
    # The median ignores the harmonics that another voice shares; faint ones hold only others' leakage.
    place = np.median((products / powers[:, None, None])[powers >= 0.01 * powers.max()], axis=0)
    return levels - levels.mean(), place[np.triu_indices(len(place))]
