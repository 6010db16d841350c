"""Features of a singing voice, for each few seconds: how the lead bends, changes its vowel and fails to repeat.

After the fluctogram and the vocal variance of Lehner, Widmer and Sonnleitner (2014). They need one channel only.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from unweave.analysis.content.sound_features import band_sums
from unweave.analysis.masking.melody import pitch_glide
from unweave.analysis.song.first_guess import FirstGuess, first_guess
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.powers import raised
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import Stft, power_of

_WINDOW_SECONDS = 3.0  # about a sung line
_STEP_SECONDS = 1.0
_BANDS = (150, 400, 900, 1800, 3600, 7000)  # hertz
_HARMONICS = 16
_SLIDE_MILLISECONDS = 48  # a window in which a quick slide still shows its partials
_SLIDE_BANDS = (300, 800, 1600, 3600)  # hertz
_STEPS_PER_OCTAVE = 120  # of the logarithmic axis on which a slide is a shift
_SHIFTS = (2, 5, 10)  # steps of that axis, in two frames: from vibrato to a scoop
_APART_SECONDS = 0.7  # nearer frames are alike because they hold the same note, not a repetition

Named = Iterator[tuple[str, FloatArray]]


class _Windows:
    """Means over each window of values (frames, ...) that span the whole excerpt."""

    def __init__(self, seconds: float) -> None:
        count = 1 + max(round((seconds - _WINDOW_SECONDS) / _STEP_SECONDS), 0)
        self._width = min(_WINDOW_SECONDS / seconds, 1)
        self._starts = np.linspace(0, 1 - self._width, count)[:, None]

    def mean(self, values: FloatArray, weights: FloatArray | float = 1) -> FloatArray:
        times = (np.arange(len(values)) + 0.5) / len(values)
        inside = ((times >= self._starts) & (times <= self._starts + self._width)) * weights
        return inside / (inside.sum(1, keepdims=True) + TINY) @ values

    def variance(self, values: FloatArray, weights: FloatArray | float = 1) -> FloatArray:
        return np.maximum(self.mean(values**2, weights) - self.mean(values, weights) ** 2, 0)


def voice_features(spectrogram: Spectrogram, signal: FloatArray, progress: Progress) -> dict[str, FloatArray]:
    """Each is (windows,), of a `signal` at level 1 and its one-channel spectrogram."""
    windows = _Windows(len(signal) / spectrogram.stft.rate)
    guess = first_guess(spectrogram.hertz, spectrogram.spectra[0], progress)
    lead = guess.mask**2 * spectrogram.power
    loudness = np.sqrt(lead.sum(1)) * guess.melody.salience**2 + TINY
    return {
        **dict(_pitch_features(spectrogram, guess, loudness, windows)),
        **dict(_timbre_features(spectrogram, guess, lead, loudness, windows)),
        **dict(_slide_features(signal, spectrogram.stft.rate, windows)),
    }


def _pitch_features(spectrogram: Spectrogram, guess: FirstGuess, loudness: FloatArray, windows: _Windows) -> Named:
    melody = guess.melody
    semitones = 12 * np.log2(melody.hertz / 220.0)
    steps = abs(np.gradient(semitones))
    glide = pitch_glide(spectrogram, spectrogram.spectra[0], melody, guess.mask)
    yield "glide", np.arcsinh(2 * windows.mean(glide, loudness))
    yield "pitch", windows.mean(semitones, loudness) / 12
    yield "distance from a voice's range", windows.mean(abs(semitones - 2), loudness) / 12
    yield "spread of pitch", np.log(windows.variance(semitones, loudness) + 1)
    yield "melody holds", windows.mean(steps == 0, loudness)
    yield "melody bends", windows.mean((steps > 0.1) & (steps < 0.45), loudness)
    yield "melody leaps", np.log(windows.mean(steps > 0.9, loudness) + 0.02)
    yield "melody in tune", abs(windows.mean(np.exp(2j * np.pi * semitones), loudness))
    yield "salience", windows.mean(melody.salience)
    yield "spread of salience", np.log(windows.variance(melody.salience) + 0.003)

    # A harmonic stands out where it has more power than the gaps on either side.
    numbers = np.arange(1, 2 * _HARMONICS + 2) / 2
    bins = np.round(melody.hertz[:, None] * numbers / spectrogram.hertz[1]).astype(int)
    levels = np.log(np.take_along_axis(spectrogram.power, bins.clip(max=len(spectrogram.hertz) - 1), 1) + 1e-4)
    contrast = levels[:, 1::2] - (levels[:, :-1:2] + levels[:, 2::2]) / 2
    for first, last in ((1, 1), (2, 3), (4, 7), (8, 16)):
        own = contrast[:, first - 1 : last].mean(1)
        yield f"contrast from harmonic {first}", windows.mean(own, loudness)
        yield f"contrast in bends from harmonic {first}", windows.mean(own * (steps > 0.1) * (steps < 0.6), loudness)
    # Within a note, an instrument keeps the balance of its harmonics, and a singer changes the vowel.
    balance = scipy.ndimage.uniform_filter1d(np.exp(levels[:, 1:20:2] / 2), 3, axis=0).clip(TINY)
    balance /= np.linalg.norm(balance, axis=1, keepdims=True)
    for lag in (3, 7):
        is_held = abs(semitones - np.roll(semitones, lag)) < 1
        change = ((balance - np.roll(balance, lag, 0)) ** 2).sum(1)
        weights = is_held * np.minimum(loudness, np.roll(loudness, lag))
        yield f"change of vowel in {lag} frames", np.log(windows.mean(change, weights) + 0.01)
        yield f"note lasts {lag} frames", windows.mean(is_held, loudness)


def _timbre_features(
    spectrogram: Spectrogram, guess: FirstGuess, lead: FloatArray, loudness: FloatArray, windows: _Windows
) -> Named:
    hertz = spectrogram.hertz
    mix_bands = band_sums(spectrogram.power, hertz, _BANDS) + 1e-2
    lead_bands = band_sums(lead, hertz, _BANDS)
    peaks = np.maximum(guess.narrow - 1.5, 0) * raised(spectrogram.power, 0.25)
    modulation = band_sums(peaks * guess.modulation, hertz, _BANDS)
    peak_bands = band_sums(peaks, hertz, _BANDS)
    shares = np.log(windows.mean(lead_bands) / windows.mean(mix_bands) + 0.003)
    modulations = windows.mean(modulation) / (windows.mean(peak_bands) + TINY)
    colours = windows.mean(np.sqrt(lead_bands / (lead_bands.sum(1, keepdims=True) + TINY)), loudness)
    for band, low in enumerate(_BANDS[:-1]):
        yield f"lead's share from {low} Hz", shares[:, band]
        yield f"modulation of partials from {low} Hz", modulations[:, band]
        yield f"lead's colour from {low} Hz", colours[:, band]

    # The vocal variance: how the first cepstral coefficients vary at the pace of syllables, and not of drum strokes.
    for name, power in (("lead", lead), ("mix", spectrogram.power)):
        bands = band_sums(power, hertz, np.geomspace(500, 4300, 19) - 300)
        levels = np.log(bands + 0.01 * bands.mean(1, keepdims=True) + TINY)
        cepstra = scipy.fft.dct(levels, norm="ortho")[:, 1:13]
        syllabic = scipy.ndimage.gaussian_filter1d(cepstra, 1.5, axis=0)
        spreads = windows.variance(syllabic, loudness)
        jitters = windows.mean((cepstra - syllabic) ** 2, loudness)
        for first, last in ((1, 1), (2, 3), (4, 6), (7, 12)):
            yield f"{name}'s cepstral variance from {first}", np.log(spreads[:, first - 1 : last].mean(1) + 0.01)
            yield f"{name}'s cepstral jitter from {first}", np.log(jitters[:, first - 1 : last].mean(1) + 0.01)

    # A riff or a sequencer repeats itself closely; a sung line never does.
    shapes = lead[::2, (hertz > 200) & (hertz < 3600)] ** 0.25
    shapes -= scipy.ndimage.uniform_filter1d(shapes, 21)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + TINY
    seconds = spectrogram.seconds[::2]
    similarity = (shapes @ shapes.T) * (abs(seconds[:, None] - seconds) > _APART_SECONDS)
    yield "lead repeats", windows.mean(similarity.max(1), loudness[::2])
    yield "lead holds", windows.mean((shapes * np.roll(shapes, 2, 0)).sum(1), loudness[::2])


def _slide_features(signal: FloatArray, rate: int, windows: _Windows) -> Named:
    """On a logarithmic axis a slide shifts all partials alike, so the bands agree on its direction."""
    stft = Stft.lasting(_SLIDE_MILLISECONDS, rate, 4, "hann", keeps_power=True)
    levels = np.log(power_of(stft.forward(signal)[:, stft.hertz < 1.2 * _SLIDE_BANDS[-1]]) + 1e-4)
    peaks = np.maximum(levels - scipy.ndimage.uniform_filter1d(levels, 15), 0)
    peaks -= scipy.ndimage.uniform_filter1d(peaks, 15)
    steps = int(_STEPS_PER_OCTAVE * np.log2(_SLIDE_BANDS[-1] / _SLIDE_BANDS[0]))
    hertz = np.geomspace(_SLIDE_BANDS[0], _SLIDE_BANDS[-1], steps)
    interpolation = np.maximum(1 - abs(hertz / stft.hertz[1] - np.arange(peaks.shape[1])[:, None]), 0)
    warped = peaks @ interpolation.astype(np.float32)
    later = np.roll(warped, -2, 0)
    for shift in _SHIFTS:
        upward = warped[:, :-shift] * later[:, shift:] - warped[:, shift:] * later[:, :-shift]
        rises = band_sums(upward, hertz[:-shift], _SLIDE_BANDS) / _STEPS_PER_OCTAVE
        low, middle, high = scipy.ndimage.gaussian_filter1d(rises, 1.2, axis=0).T
        yield f"slides of {shift} steps, low with middle", np.arcsinh(windows.mean(low * middle) / 3e-4)
        yield f"slides of {shift} steps, middle with high", np.arcsinh(windows.mean(middle * high) / 3e-4)
        for name, band in (("low", low), ("middle", middle), ("high", high)):
            yield f"slides of {shift} steps, {name}", np.log(windows.mean(band**2) + 1e-5)
