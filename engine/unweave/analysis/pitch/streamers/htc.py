"""Harmonic-temporal clustering, or HTC (Kameoka, Nishimoto and Sagayama, 2005), as a streamer.

The paper's streams are single notes. Here the model starts from the estimator's notes and refits them to the sound,
block by block; `single-link` then gives them voices.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.pitch.frames import RATE, excerpt
from unweave.analysis.pitch.streamers.htc_model import Kernels, em_step
from unweave.analysis.pitch.streamers.single_link import link_notes
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note

_BLOCK_SECONDS = 3.0  # fitted at once, which keeps the cost linear in the recording's length
_MARGIN_SECONDS = 0.5  # on either side of a block
_LOG_HERTZ = np.arange(np.log(40), np.log(RATE / 2), 0.016)  # the centres of the wavelets
_PARTIAL_WIDTH = 0.02  # of a steady partial's power, in log hertz: a third of a semitone
_BAND_RATE = 800  # samples a second of each wavelet's output
_FRAME_SAMPLES = 8  # of those, whose power is averaged into a frame
_ITERATIONS = 20
_MOST_EDGE_SHIFT = 0.1  # seconds; kernels follow power, so unchecked they would drop a plucked note's quiet tail
_MOST_PITCH_SHIFT = 0.04  # log hertz


def stream(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    """The notes, in the same order, with the fitted start, end and pitch, and with a voice."""
    if not notes:
        return []
    with single_threaded_blas():
        edges, pitches = _fit(job, notes, progress.part(0, 0.95))
    # Fitted edges are soft, and neighbours in a melody overlap. The given edges say better what follows what.
    tuned = [replace(note, hertz=hertz) for note, hertz in zip(notes, pitches.tolist(), strict=True)]
    linked = link_notes(tuned, voices=job.settings.sources, progress=progress.part(0.95, 1))
    return [_retimed(note, *span) for note, span in zip(linked, edges.tolist(), strict=True)]


def _fit(job: Job, notes: Sequence[Note], progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Starts and ends (notes, 2), and hertz. Each edge comes from the block that holds it, so a note may span many."""
    given = np.array([(note.start, note.end) for note in notes], float)
    log_hertz = np.log([note.hertz for note in notes])
    edges = given.copy()
    shifts, powers = np.zeros((2, len(notes)))  # a pitch moves by the mean over its blocks, weighted by its power
    blocks = int(job.recording.seconds // _BLOCK_SECONDS) + 1
    for block in range(blocks):
        start = block * _BLOCK_SECONDS - _MARGIN_SECONDS
        end = start + _BLOCK_SECONDS + 2 * _MARGIN_SECONDS
        starts, ends = given.clip(start, end).T
        inside = (ends - starts > 2 * FRAME_SECONDS) & (log_hertz < _LOG_HERTZ[-1])
        if not inside.any():
            continue
        power, times = _wavelet_spectrogram(job, start, end, progress)
        model = Kernels.initial(starts[inside], ends[inside], log_hertz[inside], _PARTIAL_WIDTH, power.sum())
        for iteration in range(_ITERATIONS):
            progress.report((block + iteration / _ITERATIONS) / blocks)
            model = em_step(model, power, _LOG_HERTZ, times)
        edges[inside] = np.where(given[inside] // _BLOCK_SECONDS == block, model.edges(), edges[inside])
        shifts[inside] += model.powers * (model.pitches - log_hertz[inside])
        powers[inside] += model.powers
    leeway = np.minimum(_MOST_EDGE_SHIFT, np.diff(given) / 3)
    edges = edges.clip(given - leeway, given + leeway).clip(0, job.recording.seconds)
    return edges, np.exp(log_hertz + (shifts / (powers + 1e-30)).clip(-_MOST_PITCH_SHIFT, _MOST_PITCH_SHIFT))


def _wavelet_spectrogram(job: Job, start: float, end: float, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """The power (log hertz, frames) of a Gabor wavelet transform, computed by FFT, and the times of its frames."""
    seconds = end - start + 2 * _MARGIN_SECONDS  # the transform wraps round, so its ends are cut off
    size = round(seconds * _BAND_RATE)
    margin = round(_MARGIN_SECONDS * _BAND_RATE)
    spectra = scipy.fft.rfft(excerpt(job, start - _MARGIN_SECONDS, round(seconds * RATE)), norm="forward")
    nyquist = spectra.shape[1] - 1
    bins = (np.round(np.exp(_LOG_HERTZ) * seconds - size / 2).astype(int)[:, None] + np.arange(size)).clip(1, nyquist)
    offsets = (np.log(bins / seconds) - _LOG_HERTZ[:, None]) / (2 * _PARTIAL_WIDTH)
    wavelets = np.exp(-np.minimum(offsets**2, 100)) * (bins < nyquist)
    power = np.zeros((len(bins), size - 2 * margin))
    for spectrum in spectra:
        progress.check()
        power += abs(scipy.fft.ifft(spectrum[bins] * wavelets, norm="forward")[:, margin:-margin]) ** 2
    times = start + np.arange(power.shape[1]) / _BAND_RATE
    return power.reshape(len(bins), -1, _FRAME_SAMPLES).mean(2), times.reshape(-1, _FRAME_SAMPLES).mean(1)


def _retimed(note: Note, start: float, end: float) -> Note:
    """The model has one pitch a note, so a measured curve is kept: cut, or held at its ends."""
    moved = replace(note, start=start, end=end, curve=())
    if not note.curve:
        return moved
    old_frames, curve = note.frames()
    new_frames, _ = moved.frames()
    return replace(moved, curve=tuple(curve.take(np.r_[new_frames] - old_frames.start, mode="clip").tolist()))
