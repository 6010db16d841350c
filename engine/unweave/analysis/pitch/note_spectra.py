"""What a note's harmonics say of it: whether it is real or an echo, how hard it is played, and by whom."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.progress import Progress
from unweave.core.values.pitches import FRAME_SECONDS, Note
from unweave.dsp.stft import power_of, window_size

_HARMONICS = np.arange(1, 9)  # that are measured
LEVEL_WINDOW_SECONDS = 0.05
_COARSE_STRIDE = 4  # frames from one level to the next, where every frame is not needed
_PROMINENCE = 3.5  # a real partial's mean level over that around it; in noise it stays under 2.5
_CLEAR_STRENGTH = 0.05  # a weaker note is no evidence of a second voice
_SECOND_VOICE_SHARE = 0.06  # of all the notes' time: if more is spent together, there are two voices
_ECHO_SECONDS = 0.1  # after the next note's onset, by when an echo has fallen to `_ECHO_LEVEL`
_ECHO_LEVEL = 0.55  # of its note's level
_ATTACK_SECONDS = 0.25  # in which a note's loudest moment is sought
_FORTE = 105  # the MIDI velocity of the loudest notes
_TIMBRE_WINDOW_MS = 120
_MOST_CHANNELS = 4  # more would add features by their square, and little to tell voices apart by


def stands_out(job: Job, note: Note) -> bool:
    """Whether, in the middle of the note, any of its harmonics rises clearly over the 25 bins around it."""
    middle = (note.start + note.end) / 2
    start = max(note.start, middle - 0.15)
    end = min(note.end, middle + 0.15)
    spectra, bins = _spectrogram(job, note, start, end, window_seconds=0.1, stride=3)
    frames = np.arange(len(spectra))[:, None, None]
    around = spectra[frames, (bins[..., None] + np.arange(-12, 13)).clip(0, spectra.shape[1] - 1)].mean(0)
    return bool((around[:, 11:14].max(1) > _PROMINENCE * np.quantile(around, 0.4, axis=1) + 1e-9).any())


def is_monophonic(job: Job, notes: Sequence[Note], progress: Progress) -> bool:
    """Whether whatever sounds beside a note is nearly always its overtone, or the echo of the note before."""
    notes = sorted((note for note in notes if note.strength > _CLEAR_STRENGTH), key=lambda note: note.start)
    allowed_seconds = _SECOND_VOICE_SHARE * sum(note.end - note.start for note in notes)
    for index, old in enumerate(notes):
        for new in notes[index + 1 : index + 12]:
            progress.check()
            ratio = max(old.hertz / new.hertz, new.hertz / old.hertz)
            is_overtone = abs(ratio / min(round(ratio), 3) - 1) <= 0.02  # a unison, an octave or a twelfth
            end = min(old.end, new.end)
            if end - new.start > 2 * _ECHO_SECONDS and not is_overtone:
                levels = note_levels(job, old, end)
                late = levels[round((new.start + _ECHO_SECONDS - old.start) / (_COARSE_STRIDE * FRAME_SECONDS)) :]
                if np.median(late) > _ECHO_LEVEL * np.quantile(levels, 0.8):
                    allowed_seconds -= end - new.start
            if allowed_seconds < 0:
                return False
    return bool(notes)


def with_velocities(job: Job, notes: Sequence[Note], progress: Progress) -> list[Note]:
    """By MIDI's usual law, the amplitude goes with the square of the velocity."""
    peaks = np.zeros(len(notes))
    for index, note in enumerate(notes):
        progress.check()
        peaks[index] = note_levels(job, note, min(note.end, note.start + _ATTACK_SECONDS)).max()
    velocities = (_FORTE * np.sqrt(peaks / (np.quantile(peaks, 0.95) + 1e-12))).round().clip(1, 127)
    return [replace(note, velocity=int(velocity)) for note, velocity in zip(notes, velocities, strict=True)]


def timbre_and_direction(job: Job, notes: Sequence[Note], progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Two arrays (notes, features), measured at a quarter, a half and three quarters of each note.

    Timbre is the log levels of the harmonics. Direction is the upper triangle of the real part of the channels'
    covariance, with a trace of 1; mono has no such features.
    """
    rate = job.recording.rate
    size = window_size(_TIMBRE_WINDOW_MS, rate)
    timbres = []
    directions = []
    for index, note in enumerate(notes):
        progress.report(index / len(notes))
        _, curve = note.frames()
        partials = []
        for moment, frame in np.linspace((note.start, 0), (note.end, len(curve) - 1), 5)[1:-1]:
            first = max(round(moment * rate) - size // 2, 0)
            samples = job.read(slice(first, first + size))[:, :_MOST_CHANNELS]
            spectrum = scipy.fft.rfft(samples * np.hanning(len(samples))[:, None], size, axis=0)
            partials.append(spectrum[_harmonic_bins(curve[int(frame)], size, rate)])
        covariances = np.einsum("thc,thd->hcd", partials, np.conj(partials)).real
        powers = np.einsum("hcc->h", covariances) + 1e-12
        levels = np.log(powers / powers.sum() + 1e-3) / 2
        timbres.append(levels - levels.mean())
        # The median ignores the harmonics that another voice shares; faint ones hold only others' leakage.
        covariance = np.median((covariances / powers[:, None, None])[powers >= 0.01 * powers.max()], axis=0)
        directions.append(covariance[np.triu_indices(len(covariance))] if len(covariance) > 1 else np.zeros(0))
    return np.array(timbres), np.array(directions)


def note_levels(job: Job, note: Note, end: float, stride: int = _COARSE_STRIDE) -> FloatArray:
    """The amplitude of the note's harmonics together, every `stride` frames from its start to `end`."""
    spectra, bins = _spectrogram(job, note, note.start, end, LEVEL_WINDOW_SECONDS, stride)
    return np.linalg.norm(np.take_along_axis(spectra, bins, 1), axis=1)


def _spectrogram(
    job: Job, note: Note, start: float, end: float, window_seconds: float, stride: int
) -> tuple[FloatArray, IntArray]:
    """Magnitudes (frames, bins), and the bins (frames, harmonics) of the note."""
    times = np.arange(start, max(end, start + 1e-6), stride * FRAME_SECONDS)
    spectra, bin_hertz = short_spectra(job, times, window_seconds)
    frames, curve = note.frames()
    hertz = np.interp(times / FRAME_SECONDS, np.r_[frames], curve)
    return spectra, np.round(hertz[:, None] * _HARMONICS / bin_hertz[1]).astype(int).clip(0, len(bin_hertz) - 1)


def short_spectra(
    job: Job, times: FloatArray, seconds: float, padding: int = 1, top_hertz: float = np.inf
) -> tuple[FloatArray, FloatArray]:
    """Magnitudes (times, bins) in windows of so many `seconds`, and the bins' hertz. Unlike `Stft`, it has any hop."""
    rate = job.recording.rate
    size = scipy.fft.next_fast_len(round(seconds * rate), real=True)
    firsts = (times * rate).astype(int) - size // 2
    samples = job.read(slice(max(firsts[0], 0), firsts[-1] + size), centred=True)[:, :2].T
    before = max(-firsts[0], 0)
    samples = np.pad(samples, [(0, 0), (before, firsts[-1] - firsts[0] + size - before - samples.shape[1])])
    windowed = sliding_window_view(samples, size, axis=1)[:, firsts - firsts[0]] * np.hanning(size).astype(np.float32)
    hertz = np.fft.rfftfreq(padding * size, 1 / rate)
    bins = slice(np.searchsorted(hertz, top_hertz) + 1)
    return np.sqrt(power_of(scipy.fft.rfft(windowed, padding * size)[..., bins]).sum(0)), hertz[bins]


def _harmonic_bins(hertz: FloatArray, size: int, rate: int) -> IntArray:
    return np.round(hertz * _HARMONICS * size / rate).astype(int).clip(0, size // 2)
