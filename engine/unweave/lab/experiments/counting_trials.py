"""One run of the DEMIX paper's experiment (Arberet, Gribonval and Bimbot, 2006, section 4)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from unweave.analysis.counting import count_sources
from unweave.analysis.directions.confidence import WINDOW_MILLISECONDS, local_directions
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, directions_from_angles, stereo_angles
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.dsp.stft import stft, window_size
from unweave.lab.experiments.quantizers import Angles, elbg, kmeans
from unweave.lab.experiments.sources import Pool
from unweave.lab.metrics import angle_error

FOUND_DEGREES = 2.0
_STARTS = 10  # the paper's I
_QUIETEST = 1e-6  # power relative to the mixture's, as for the local PCA


def count_success(pool: Pool, count: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
    """100 or 0. A counter must count right; a quantizer, which is told N, must find every direction."""
    truth, job = _mix(pool, count, rng, progress)
    scores = {name: 100.0 * (len(found) == count) for name, found in _counted(job, count, progress)}
    for name, found in _quantized(job, truth, rng, progress):
        scores[name] = 100.0 * bool(degrees_between(truth, found).min(1).max() <= FOUND_DEGREES)
    return scores


def direction_error(pool: Pool, count: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
    """The paper's angular mean error in degrees; NaN after a wrong count."""
    truth, job = _mix(pool, count, rng, progress)
    estimates = [*_counted(job, count, progress), *_quantized(job, truth, rng, progress)]
    return {name: angle_error(truth, found) if len(found) == count else np.nan for name, found in estimates}


def _mix(pool: Pool, count: int, rng: np.random.Generator, progress: Progress) -> tuple[FloatArray, Job]:
    truth = directions_from_angles(rng.uniform(0, 180) + 180 * np.arange(count) / count)
    return truth, Job(Recording(0.03 * pool.draw(count, rng, progress).T @ truth, pool.rate))


def _counted(job: Job, count: int, progress: Progress) -> Iterator[tuple[str, FloatArray]]:
    yield "DEMIX", count_sources(job, progress, "demix").directions
    yield "DEMIXN", count_sources(replace(job, settings=Settings(sources=count)), progress, "demix").directions
    yield "Peaks (ours)", count_sources(job, progress, "peaks").directions


def _quantized(
    job: Job, truth: FloatArray, rng: np.random.Generator, progress: Progress
) -> Iterator[tuple[str, FloatArray]]:
    """Each quantizer's best of several starts, judged against the truth: optimistic, as in the paper."""

    def best(tries: list[FloatArray]) -> FloatArray:
        return min(map(directions_from_angles, tries), key=lambda found: angle_error(truth, found))

    local = stereo_angles(local_directions(job, progress).directions)
    for label, degrees in [("raw", _raw_angles(job)), ("local PCA", local)]:
        angles = Angles(degrees)
        starts = rng.choice(angles.points, (_STARTS, len(truth)))
        yield f"K-means, {label}", best([kmeans(angles, start, progress) for start in starts])
        yield f"ELBG, {label}", best([elbg(angles, start, rng, progress) for start in starts])


def _raw_angles(job: Job) -> FloatArray:
    """The arctangent of X2 / X1 at every point and window size. Real and imaginary parts count as two points."""
    samples = np.ascontiguousarray(job.read().T)
    angles = list[FloatArray]()
    for milliseconds in WINDOW_MILLISECONDS:
        size = window_size(milliseconds, job.recording.rate)
        left, right = stft(samples, size, size // 2, "hann")
        sounding = abs(left) ** 2 + abs(right) ** 2 > _QUIETEST * size
        angles += [np.arctan2(part(right), part(left))[sounding] for part in (np.real, np.imag)]
    return np.degrees(np.concatenate(angles))
