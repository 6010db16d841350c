"""Pictures of the delays between two channels."""

import numpy as np

from unweave.analysis.directions.delays.cues import pair_cues, sampled_spectra
from unweave.analysis.directions.delays.paths import closeness, fit_path
from unweave.analysis.directions.delays.search import find_candidates
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.stft import stft, window_size

Extent = tuple[float, float, float, float]
_ROWS, _COLUMNS = 80, 200
_SPOT = 2.0  # cells
_LEAST_MILLISECONDS, _LEAST_DECIBELS, _MOST_DECIBELS = 0.2, 12.0, 30.0


def gain_delay_map(job: Job, pair: tuple[int, int], progress: Progress) -> tuple[FloatArray, Extent]:
    """Where blocks of time place `pair[1]` against `pair[0]`, and the extent (left ms, right ms, bottom dB, top dB).

    The density runs from 0 to 1. Its rows are gains, bottom first, and its columns are delays.
    """

    def compute() -> tuple[FloatArray, Extent]:
        found = find_candidates(job, progress.part(0, 0.6))
        delays = found.delays[found.scores >= found.bar]
        widest = 1400 * abs(delays[:, pair[1]] - delays[:, pair[0]]).max() if len(delays) else 1
        reach = float(max(widest, _LEAST_MILLISECONDS))
        milliseconds, decibels, weights = _block_votes(job, pair, reach, progress.part(0.6, 1))
        strong = weights >= 0.25 * weights.max()
        height = float(np.clip(1.2 * abs(decibels[strong]).max(), _LEAST_DECIBELS, _MOST_DECIBELS))
        rows = _spots((decibels / height).clip(-1, 1), _ROWS)
        density = (rows * weights) @ _spots(milliseconds / reach, _COLUMNS).T
        return density / max(density.max(), 1e-12), (-reach, reach, -height, height)

    return job.remember(("gain-delay map", pair), compute)


def delay_profile(samples: FloatArray, rate: int, most_ms: float, columns: int) -> FloatArray:
    """How well channel 2 matches channel 1, from 0 to 1, at `columns` delays from `-most_ms` to `most_ms`.

    This is the phase transform of Knapp and Carter (1976), for `samples` of shape (frames, channels).
    """
    if samples.shape[1] < 2 or not len(samples):
        return np.zeros(columns)
    size = window_size(max(32, 6 * most_ms), rate)
    signals = np.asarray(samples[:, :2].T, np.float32)
    first, second = stft(signals - signals.mean(1, keepdims=True), size, size // 2, "hann")[..., : 8000 * size // rate]
    cross = (second * first.conj()).sum(0, dtype=np.complex128)
    # The floor keeps empty bands, whose phase is noise, from counting as much as full ones.
    cross /= abs(cross) + 1e-3 * abs(cross).mean() + 1e-30
    length = 32 * len(cross)
    curve = np.fft.fftshift(np.fft.irfft(cross, length)) * length / 2 / max(abs(cross).sum(), 1)
    lags = (np.arange(length) - length // 2) * (1000 * size / rate / length)
    profile = np.interp(np.linspace(-most_ms, most_ms, columns), lags, curve)
    # A peak may be narrower than a column.
    inside = abs(lags) <= most_ms
    np.maximum.at(profile, np.rint((lags[inside] / most_ms + 1) * (columns - 1) / 2).astype(int), curve[inside])
    return profile.clip(0, 1)


def _block_votes(job: Job, pair: tuple[int, int], reach: float, progress: Progress) -> FloatArray:
    """Three rows: each block's delay in milliseconds up to `reach`, its gain in decibels, and its weight."""
    spectra, hertz = sampled_spectra(job, progress)
    cues = pair_cues(spectra[pair[0]], spectra[pair[1]], hertz)
    votes = []
    for block in range(len(cues.weights)):
        progress.report(block / len(cues.weights))
        own = cues.take(slice(block, block + 1))
        path = fit_path(own, own.weights, reach / 1000)
        gain = abs(np.tan(path.angle)) * cues.scale + 1e-6
        votes.append((1000 * path.delay, 20 * np.log10(gain), (own.weights * closeness(own, path) ** 2).sum()))
    return np.transpose(votes)


def _spots(positions: FloatArray, cells: int) -> FloatArray:
    """A bell (cells, positions) around each position, where the cells span -1 to 1."""
    return np.exp(-0.5 * ((np.arange(cells)[:, None] + 0.5 - (positions + 1) * cells / 2) / _SPOT) ** 2)
