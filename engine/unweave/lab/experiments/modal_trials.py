"""One run of each experiment of Aïssa-El-Bey, Abed-Meraim and Grenier (2005, 2007). Errors are not yet in decibels."""

from dataclasses import dataclass, field

import numpy as np

from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.cache import Cache
from unweave.core.progress import Progress
from unweave.core.values.directions import degrees_between, pair_up, unit_directions
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.lab.experiments.sources import Pool
from unweave.lab.metrics import nmse, principal_direction
from unweave.pipeline.plan import Plan
from unweave.pipeline.planning import make_plan
from unweave.pipeline.rendering import render_whole

SENSORS = 3  # as in the papers
SOURCES = 4  # as in the papers
MODES = 50  # L, where an experiment does not vary it
_LEAST_DEGREES_APART = 20
_LEVEL = 0.05
_LABELS = {"emd": "EMD", "modal-per-sensor": "Per sensor", "modal": "Joint", "modal-shared": "Pair projection"}


@dataclass(frozen=True, eq=False)
class Mixture:
    """A recording with its truth. Methods share its cache, so that each ESPRIT is done once."""

    sources: FloatArray  # (sources, frames)
    directions: FloatArray  # (sources, sensors)
    recording: Recording
    cache: Cache = field(default_factory=Cache)

    def plan(self, method: str, progress: Progress, modes: int = MODES) -> Plan:
        settings = Settings.of(method=method, sources=len(self.sources), modes=None if method == "emd" else modes)
        return make_plan(self.recording, settings, self.cache, progress)

    def error(self, method: str, progress: Progress, modes: int = MODES) -> float:
        images = render_whole(self.plan(method, progress, modes), progress).sources
        return source_error(self.sources, np.array([[image @ principal_direction(image) for image in images]]))

    def oracle_error(self, progress: Progress) -> float:
        """The per-sensor method, if it knew which sensor's estimate of each source is best."""
        from unweave.methods.modal.per_sensor import sensor_estimates

        plan = self.plan("modal-per-sensor", progress)
        return source_error(self.sources, sensor_estimates(plan.job, plan.model, progress))

    def pseudo_inverse_error(self) -> float:
        return source_error(self.sources, (self.recording.samples @ np.linalg.pinv(self.directions)).T[None])


def mix(pool: Pool, count: int, snr: float, rng: np.random.Generator, progress: Progress) -> Mixture:
    """Sources from random directions, in white noise `snr` decibels below the mixture."""
    sources = pool.draw(count, rng, progress)
    while True:
        directions = unit_directions(rng.standard_normal((count, SENSORS)))
        if degrees_between(directions, directions)[np.triu_indices(count, 1)].min() >= _LEAST_DEGREES_APART:
            break
    clean = sources.T @ directions
    noise = 10 ** (-snr / 20) * clean.std() * rng.standard_normal(clean.shape)
    return Mixture(sources, directions, Recording(_LEVEL * (clean + noise), pool.rate))


def source_error(truth: FloatArray, estimates: FloatArray) -> float:
    """Equation 25 (2007), with the best pairing and the best of the candidates (candidates, sources, frames)."""
    table = [[[nmse(source, signal) for signal in signals] for source in truth] for signals in estimates]
    return _paired_mean(np.min(table, axis=0))


def matrix_error(truth: FloatArray, found: FloatArray) -> float:
    """The squared error of a matrix of unit directions over its squared norm, with the best order and signs."""
    return _paired_mean(np.maximum(2 - 2 * abs(truth @ found.T), 0))


def _paired_mean(errors: FloatArray) -> float:
    """The mean over the rows' partners. A source that was not found counts as wholly wrong."""
    paired = [errors[pair] for pair in pair_up(errors)]
    return float(sum(paired) + len(errors) - len(paired)) / len(errors)


def against_noise(pool: Pool, snr: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
    mixture = mix(pool, SOURCES, snr, rng, progress)
    errors = {label: mixture.error(method, progress) for method, label in _LABELS.items()}
    return errors | {
        "Per sensor, oracle": mixture.oracle_error(progress),
        "Pseudo-inverse, true matrix": mixture.pseudo_inverse_error(),
    }


def against_modes(pool: Pool, modes: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
    errors = {}
    seed = rng.integers(2**63)
    for snr in (10, 30):
        mixture = mix(pool, SOURCES, snr, np.random.default_rng(seed), progress)
        for method in ("modal-per-sensor", "modal"):
            errors[f"{_LABELS[method]}, SNR {snr} dB"] = mixture.error(method, progress, modes)
    return errors


def against_sources(pool: Pool, count: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
    mixture = mix(pool, count, np.inf, rng, progress)
    return {label: mixture.error(method, progress) for method, label in _LABELS.items()}


def matrix_against_noise(pool: Pool, snr: int, rng: np.random.Generator, progress: Progress) -> dict[str, float]:
    mixture = mix(pool, SOURCES, snr, rng, progress)
    job = Job(mixture.recording, Settings(sources=SOURCES), mixture.cache)
    found = {
        "Joint": mixture.plan("modal", progress).model.directions,
        "DEMIXN": count_sources(job, progress, "demix").directions,
    }
    return {label: matrix_error(mixture.directions, directions) for label, directions in found.items()}
