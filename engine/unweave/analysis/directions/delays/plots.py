"""Pictures of the delays between two channels."""

import numpy as np

from unweave.analysis.directions.delays.cues import pair_cues, sampled_spectra
from unweave.analysis.directions.delays.paths import fit_path, phase_agreement
from unweave.analysis.directions.delays.search import find_candidates
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress

Extent = tuple[float, float, float, float]
_ROWS = 80
_COLUMNS = 200
_SPOT_CELLS = 2.0  # the standard deviation of one block's spot
_LEAST_MILLISECONDS = 0.2  # that the map shows either way
_DECIBEL_LIMITS = (12.0, 30.0)  # the least and the most that it shows either way


def gain_delay_map(job: Job, pair: tuple[int, int], progress: Progress) -> tuple[FloatArray, Extent]:
    """A histogram of each block's gain and delay of `pair[1]` against `pair[0]`, like DUET's but free of wrapping.

    The density runs from 0 to 1. Its rows are gains, bottom first, and its columns are delays. The extent is
    (left ms, right ms, bottom dB, top dB).
    """
    first, second = pair

    def compute() -> tuple[FloatArray, Extent]:
        found = find_candidates(job, progress.part(0, 0.6))
        delays = 1000 * found.delays[found.scores >= found.bar]
        widest = 1.4 * abs(delays[:, second] - delays[:, first]).max() if len(delays) else 1
        reach = float(max(widest, _LEAST_MILLISECONDS))
        milliseconds, decibels, weights = block_votes(job, first, second, reach, progress.part(0.6, 1))
        strong = weights >= 0.25 * weights.max()
        height = float(np.clip(1.2 * abs(decibels[strong]).max(), *_DECIBEL_LIMITS))
        rows = delay_spots((decibels / height).clip(-1, 1), _ROWS)
        density = (rows * weights) @ delay_spots(milliseconds / reach, _COLUMNS).T
        return density / max(density.max(), 1e-12), (-reach, reach, -height, height)

    return job.remember(("gain-delay map", pair), compute)


def block_votes(job: Job, first: int, second: int, reach: float, progress: Progress) -> FloatArray:
    """Three rows: each block's delay in milliseconds up to `reach`, its gain in decibels, and its weight."""
    spectra, hertz = sampled_spectra(job, progress)
    cues = pair_cues(spectra[first], spectra[second], hertz)
    votes = []
    for k in range(len(cues.weights)):
        progress.report(k / len(cues.weights))
        block = cues.take([k])
        path = fit_path(block, reach / 1000)
        gain = abs(np.tan(path.angle)) * cues.scale + 1e-6
        weight = (block.weights * phase_agreement(block, path) ** 2).sum()
        votes.append((1000 * path.delay, 20 * np.log10(gain), weight))
    return np.transpose(votes)


def delay_spots(positions: FloatArray, cells: int) -> FloatArray:
    """A Gaussian (cells, positions) around each position, where the cells span -1 to 1."""
    return np.exp(-0.5 * ((np.arange(cells)[:, None] + 0.5 - (positions + 1) * cells / 2) / _SPOT_CELLS) ** 2)
