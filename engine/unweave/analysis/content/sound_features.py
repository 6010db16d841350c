"""Features that tell speech, music, a ringing object and other sound apart. They need one channel only.

Spectrograms are (frames, bins). Most features are logarithms or correlations, so that a linear model can use them.
"""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.powers import raised
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import Stft, power_of

_ENVELOPE_MILLISECONDS = 24  # a window that follows syllables and drum strokes
_ENVELOPE_BANDS = {"low": (40, 250), "middle": (250, 1500), "high": (1500, 7000)}  # hertz
_MODULATION_EDGES = (0.4, 1.5, 3, 6, 12, 30)  # hertz; speech peaks near 4
_SPECTRUM_EDGES = (25, 70, 120, 250, 500, 1000, 2000, 3600, 7000)  # hertz
_PARTIAL_BANDS = {"low": (60, 400), "middle": (400, 1400), "high": (1400, 3600)}  # hertz
_STEADY_SECONDS = (0.1, 0.25, 0.6, 1.5)  # lags, from within a syllable to beyond a note
_BEAT_SECONDS = (0.23, 2.5)  # the shortest and longest period
_FADE_SECONDS = 0.25  # over which a fade is measured
_LEAST_FADE = 0.03  # nepers in that time, which a bell that rings for two minutes still loses
_SMOOTHING_BINS = 21  # 220 Hz: wider than a partial
_RANGE = 1e-5  # of the loudest power; what is fainter counts as silence, so that a noise gate changes nothing


def sound_features(spectrogram: Spectrogram, signal: FloatArray) -> dict[str, float]:
    """Of a `signal` at level 1 and its one-channel spectrogram."""
    features = _envelope_features(signal, spectrogram.stft.rate)
    features |= _spectrum_features(spectrogram)
    features |= _partial_features(spectrogram)
    features["duration"] = np.log(len(signal) / spectrogram.stft.rate)
    return {name: float(value) for name, value in features.items()}


def band_sums(power: FloatArray, hertz: FloatArray, edges: FloatArray | tuple[float, ...]) -> FloatArray:
    """(..., bands) of `power` (..., bins), between these edges."""
    bands = np.digitize(hertz, edges)[:, None] == np.arange(1, len(edges))
    return power @ bands.astype(np.float32)


def cosine(first: FloatArray, second: FloatArray) -> float:
    return float(np.vdot(first, second) / (np.linalg.norm(first) * np.linalg.norm(second) + TINY))


def _envelope_features(signal: FloatArray, rate: int) -> dict[str, float]:
    """How the level comes and goes: its spread, its modulation spectrum, its beat and its decays."""
    stft = Stft.lasting(_ENVELOPE_MILLISECONDS, rate, shape="hann", keeps_power=True)
    power = power_of(stft.forward(signal))
    features = {}
    onsets = {}
    for band, edges in _ENVELOPE_BANDS.items():
        envelope = band_sums(power, stft.hertz, edges)[:, 0]
        envelope += _RANGE * envelope.max() + TINY
        levels = np.log(scipy.ndimage.uniform_filter1d(envelope, 4))
        quiet, usual, loud = np.quantile(levels, [0.1, 0.5, 0.9])
        features[f"{band} level, pauses"] = np.log(usual - quiet + 0.1)
        features[f"{band} level, peaks"] = np.log(loud - usual + 0.1)
        features[f"{band} level, crest"] = np.log(levels.max() - loud + 0.1)
        steps = levels[5:] - levels[:-5]
        features[f"{band} level, attack over decay"] = np.arcsinh((steps**3).mean() / ((steps**2).mean() + 1e-3) ** 1.5)
        compressed = envelope**0.25 / (envelope**0.25).mean() - 1
        size = max(len(compressed), 512)
        spectrum = power_of(np.fft.rfft(compressed, size)) / (size * len(compressed))
        depths = band_sums(spectrum, np.fft.rfftfreq(size, stft.hop_seconds), _MODULATION_EDGES)
        for low, depth in zip(_MODULATION_EDGES, depths, strict=False):
            features[f"{band} modulation from {low} Hz"] = np.log(depth + 1e-5)
        onsets[band] = np.maximum(steps, 0) - np.maximum(steps, 0).mean()
        features[f"{band} beat"] = _beat_strength(onsets[band], stft.hop_seconds)
    features |= _fade_features(power.sum(1), stft.hop_seconds)
    features["onsets, low with high"] = cosine(onsets["low"], onsets["high"])
    features["onsets, middle with high"] = cosine(onsets["middle"], onsets["high"])
    return features


def _fade_features(envelope: FloatArray, hop_seconds: float) -> dict[str, float]:
    """A struck object fades nearly all the time, a steady tone never, and talk or music half of the time."""
    lag = min(round(_FADE_SECONDS / hop_seconds), len(envelope) // 3)
    levels = np.log(scipy.ndimage.uniform_filter1d(envelope, lag).clip(_RANGE * envelope.max() + TINY))
    falls = levels[:-lag] - levels[lag:]  # nepers
    return {
        "share of the time that fades": np.mean(falls > _LEAST_FADE),
        "usual fade": np.arcsinh(np.median(falls) / _LEAST_FADE),
    }


def _beat_strength(onsets: FloatArray, hop_seconds: float) -> float:
    """The highest peak in the normalised autocorrelation of an onset strength."""
    shortest, longest = (round(seconds / hop_seconds) for seconds in _BEAT_SECONDS)
    correlation = np.correlate(onsets, onsets, "full")[len(onsets) - 1 :]
    return float(correlation[shortest:longest].max(initial=0) / (correlation[0] + TINY))


def _spectrum_features(spectrogram: Spectrogram) -> dict[str, float]:
    """Where the energy lies, and how fast the spectrum's broad shape changes."""
    bands = band_sums(spectrogram.power, spectrogram.hertz, _SPECTRUM_EDGES)
    shares = np.log(bands.sum(0) / bands.sum() + 1e-4)
    features = {f"share from {low} Hz": share for low, share in zip(_SPECTRUM_EDGES, shares, strict=False)}
    speech_bands = band_sums(spectrogram.power, spectrogram.hertz, np.geomspace(250, 3600, 11))
    shapes = np.sqrt(speech_bands / speech_bands.sum(1, keepdims=True))
    loudness = speech_bands.sum(1) ** 0.5
    for seconds in _STEADY_SECONDS:
        lag = _lag(spectrogram, seconds)
        changes = ((shapes[lag:] - shapes[:-lag]) ** 2).sum(1)
        mean = np.average(changes, weights=np.minimum(loudness[lag:], loudness[:-lag]))
        features[f"change of shape in {seconds} s"] = np.log(mean + 0.003)
    return features


def _partial_features(spectrogram: Spectrogram) -> dict[str, float]:
    """How far partials stand out, how long they hold, and whether they keep to one tuning."""
    hertz = spectrogram.hertz
    features = {}
    levels = raised(spectrogram.power + _RANGE * spectrogram.power.mean(), 0.25)
    smooth = scipy.ndimage.uniform_filter1d(levels, _SMOOTHING_BINS)
    for band, edges in _PARTIAL_BANDS.items():
        bins = slice(*np.searchsorted(hertz, edges))
        peaks = (levels - smooth)[:, bins]
        features[f"{band} peakiness"] = np.log(np.linalg.norm(peaks) / np.linalg.norm(smooth[:, bins]) + 0.01)
        for seconds in _STEADY_SECONDS:
            lag = _lag(spectrogram, seconds)
            features[f"{band} steadiness over {seconds} s"] = cosine(peaks[lag:], peaks[:-lag])
        # A hum or a bell holds the same partials throughout; notes hold theirs, and then change.
        passing = peaks - np.outer(smooth[:, bins].mean(1), peaks.mean(0)) / smooth[:, bins].mean()
        lag = _lag(spectrogram, _STEADY_SECONDS[0])
        features[f"{band} steadiness of what passes"] = cosine(passing[lag:], passing[:-lag])
        features[f"{band} share that passes"] = np.log(passing.var() / (peaks.var() + TINY) + 0.02)
    return features | _tuning_features(spectrogram, levels - 1.3 * smooth)


def _tuning_features(spectrogram: Spectrogram, excess: FloatArray) -> dict[str, float]:
    bins = slice(*np.searchsorted(spectrogram.hertz, (150, 2000)))
    levels = np.log(spectrogram.power[:, bins])
    before, now, after = levels[:, :-2], levels[:, 1:-1], levels[:, 2:]
    weights = excess[:, bins][:, 1:-1]
    is_peak = (now > before) & (now >= after) & (weights > 0)
    offsets = parabolic_offset(before[is_peak], now[is_peak], after[is_peak])
    semitones = 12 * np.log2(np.nonzero(is_peak)[1] + bins.start + 1 + offsets)
    weights = weights[is_peak] / (weights[is_peak].sum() + TINY)
    shares = np.bincount(np.round(3 * semitones).astype(int), weights)
    return {
        "fit to one tuning": abs(weights @ np.exp(2j * np.pi * semitones)),
        "entropy of the partials": -(shares * np.log(shares + TINY)).sum(),
    }


def _lag(spectrogram: Spectrogram, seconds: float) -> int:
    """In frames; at most half of a short clip."""
    return min(round(seconds / spectrogram.stft.hop_seconds), len(spectrogram.power) // 2)
