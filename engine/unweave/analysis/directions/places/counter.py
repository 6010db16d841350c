"""The default counter for microphone audio: places, by their delays, their echoes and who sounds when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unweave.analysis.directions.delays.counter import at_least, delay_order
from unweave.analysis.directions.delays.search import Candidates, find_candidates
from unweave.analysis.directions.places.band import model_channels, model_rate, narrowed
from unweave.analysis.directions.places.crossfit import CrossFit, Fit
from unweave.analysis.directions.places.model_selection import ModelSelection
from unweave.analysis.directions.places.onsets import FOLDS, RUN, find_onsets
from unweave.analysis.directions.places.paths import Paths, measure_paths
from unweave.analysis.job import Job
from unweave.analysis.sampling import varied_spans
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.parallel import parallel_map, single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import pair_up, unit_directions
from unweave.core.values.margins import count_notices
from unweave.core.values.moments import Moments, likeness_map
from unweave.core.values.notices import Notice
from unweave.core.values.recording import Recording
from unweave.core.values.results import SourceCount
from unweave.dsp.spans import recording_times

NO_PLACE = Notice(
    "no-direction", "Nothing sounds from a distinct place: the sound is steady noise, diffuse or too short."
)

_PIECES = 32
_SAME_SECONDS = 6e-5


@dataclass(frozen=True, eq=False)
class Places:
    found: SourceCount
    covariances: ComplexArray  # (bins of 64 ms, places, channels, channels), for the modelled channels
    paths: Paths | None  # to those channels, if there are no echoes
    has_noise: bool
    moments: Moments


def count(job: Job, progress: Progress) -> SourceCount:
    """The places that earn their keep or, with N given, the best N; in falling order of channel 2's delay."""
    return find_places(job, progress).found


def find_places(job: Job, progress: Progress) -> Places:
    """With the N that would be counted, the result is the same as without."""
    settings = job.settings
    with single_threaded_blas():
        return job.remember(("places", settings.sources, settings.directions), lambda: _find(job, progress))


def _find(job: Job, progress: Progress) -> Places:
    spans, given = varied_spans(job, _PIECES, progress.part(0, 0.1)), job.settings.directions
    mixture, proposals = _prepare(job, spans, progress.part(0.1, 0.4))
    paths, onsets = Paths(proposals.gains, proposals.delays), mixture.onsets
    if given:
        gains = np.array(given)[:, model_channels(job)]
        paths = Paths(gains, np.zeros_like(gains))
    census = ModelSelection(mixture, mixture.from_paths(paths), progress.part(0.4, 0.9))
    heard = onsets.has_noise or proposals.scores.max() >= proposals.bar
    counted, wanted = census.best.count * heard, len(given or ()) or job.settings.sources
    kept = wanted or census.best.count
    if not given:
        paths = paths.take(np.argsort(-proposals.scores, kind="stable")[:kept])
    # Without echoes the delays say all, even of sounds whose frequencies do not rise and fall together.
    is_dry = kept == len(paths.gains) and paths.explain(onsets.spectra, onsets.hertz)
    fit = mixture.fit(mixture.from_paths(paths), 1) if given or is_dry else census.with_count(kept)

    measured = paths
    if not is_dry or len(model_channels(job)) < job.recording.channels:
        every = (narrowed(job, spans, np.array([channel]), progress)[0] for channel in range(job.recording.channels))
        measured = measure_paths(onsets, onsets.unfolded(fit.shares[:, :, 1:] ** 2 / (mixture.weights + 1e-9)), every)
    directions = unit_directions(measured.gains)
    order = np.arange(kept) if given else _numbering(mixture, fit, paths, measured)[: wanted or counted]
    found = SourceCount(
        method="places",
        directions=directions[order],
        confidences=heard * (1 - 0.5 ** np.maximum(census.margins(fit)[order], float(kept <= counted))),
        rejected=directions[:0],
        delays=measured.delays[order],
        notices=count_notices(counted, len(order), "places", NO_PLACE),
        margins={} if given else dict.fromkeys(range(1, counted + 1), 2.0) | census.weighed,
    )
    covariances = np.pad(mixture.covariances(fit)[:, order], [(onsets.first_bin, 1), *[(0, 0)] * 3], "edge")
    progress.report(1)
    moments = _moments(mixture, fit, order, spans, job)
    return Places(found, covariances, paths.take(order) if is_dry else None, onsets.has_noise, moments)


def _prepare(job: Job, spans: Sequence[slice], progress: Progress) -> tuple[CrossFit, Candidates]:
    """The sample's onsets, and the delays that it proposes."""
    signals, rate = narrowed(job, spans, model_channels(job), progress), model_rate(job)
    sample = Job(Recording(signals.T, rate))

    def step(propose: bool) -> Any:
        if propose:
            return at_least(1, find_candidates(sample, progress.part(0, 0), quick=True))
        return CrossFit(find_onsets(signals, rate, progress), progress)

    mixture, proposals = parallel_map(step, [False, True], progress.part(0, 0))
    return mixture, proposals


def _numbering(mixture: CrossFit, fit: Fit, proposed: Paths, measured: Paths) -> IntArray:
    """The places in the order of the `delays` counter's sources. Saved names go by number, so this must not change.

    Where delays hardly differ, their measured order is chance; so a place is ranked by the proposal that it shares most
    points with, unless that one is plainly another's.
    """
    theirs, ours = mixture.path_shares(proposed), fit.shares[:, :, 1:]
    theirs -= mixture.weights * theirs.sum((1, 3), keepdims=True) / (mixture.weights.sum((1, 3), keepdims=True) + 1e-9)
    gains, delays = measured.gains[:, :2].copy(), measured.delays[:, :2].copy()
    for proposal, place in pair_up(-((theirs / (mixture.weights + 1e-9)) @ ours.mT).sum((0, 1))):
        if abs(proposed.delays[proposal, 1] - delays[place, 1]) < _SAME_SECONDS:
            gains[place], delays[place] = proposed.gains[proposal, :2], proposed.delays[proposal, :2]
    return delay_order(gains, delays)


def _moments(mixture: CrossFit, fit: Fit, order: IntArray, spans: Sequence[slice], job: Job) -> Moments:
    """Each quarter of a second, by how well each class explains it."""

    def by_runs(values: FloatArray) -> FloatArray:
        return values.reshape(FOLDS, values.shape[1], -1, RUN).sum(3).swapaxes(1, 2).reshape(-1, values.shape[1])

    onsets, masses = mixture.onsets, by_runs(mixture.weights.sum(0))
    scores, shares = by_runs(mixture.scores(fit)) / (masses + 1e-9), by_runs(fit.shares.sum(0))[:, 1 + order]
    kept = (masses[:, 0] > 0.2 * masses.mean()) & bool(len(order))
    hop = onsets.size / 2 / onsets.rate
    runs = onsets.columns.reshape(-1, RUN)[kept]
    # A run may straddle a pause, and is then shown where it is fullest.
    fullest = np.take_along_axis(runs, mixture.weights.sum(0).reshape(-1, RUN)[kept].argmax(1)[:, None], 1)[:, 0]
    starts = recording_times(hop * np.maximum(fullest - 2, 0), spans, job.recording.rate)
    owners = shares[kept].argmax(1) if kept.any() else order[:0]
    features = scores[kept] - scores[kept].mean(1, keepdims=True)
    return likeness_map(starts[:, None] + [0, RUN * hop], features, owners, "place")
