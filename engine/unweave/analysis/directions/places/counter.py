"""The `places` counter, the default for microphones. A place is where one source stands in the room.

`onsets` weighs the STFT points, the `delays` counter proposes sources, `crossfit` fits a cACGMM to them,
`model_selection` decides how many there are, and `paths` measures each one's gains and delays.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.delays.counter import delay_order, padded_with_guesses
from unweave.analysis.directions.delays.search import Candidates, find_candidates
from unweave.analysis.directions.places.band import model_channels, model_rate, model_signals
from unweave.analysis.directions.places.crossfit import CrossFit, Fit
from unweave.analysis.directions.places.model_selection import ModelSelection
from unweave.analysis.directions.places.onsets import RUN, Onsets
from unweave.analysis.directions.places.paths import DirectPaths, measure_paths
from unweave.analysis.job import Job
from unweave.analysis.sampling import varied_spans
from unweave.core.arrays import ComplexArray, FloatArray, IntArray
from unweave.core.parallel import single_threaded_blas, together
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

_PIECES = 32  # of a long recording that are learnt from: 80 s in all
_SAME_DELAY_SECONDS = 6e-5  # a proposed and a measured delay that are closer belong to one source
_CLEAR_MARGIN = 2.0  # of a count that was never in doubt, and so never tested
_LEAST_RUN_WEIGHT = 0.2  # of the mean; lighter runs are left off the map of moments


@dataclass(frozen=True, eq=False)
class Places:
    found: SourceCount
    covariances: ComplexArray  # (bins of 64 ms, sources, M, M), for the modelled channels
    paths: DirectPaths | None  # to those channels, if there are no echoes
    has_noise: bool
    moments: Moments


def count(job: Job, progress: Progress) -> SourceCount:
    """The sources that add enough likelihood or, with N given, the best N; in falling order of channel 2's delay."""
    return find_places(job, progress).found


def find_places(job: Job, progress: Progress) -> Places:
    """Cached. With the N that would be counted, the result is the same as without."""
    with single_threaded_blas():
        return job.remember(("places", job.settings.sources, job.settings.directions), lambda: _find(job, progress))


def _find(job: Job, progress: Progress) -> Places:
    given = job.settings.directions
    spans = varied_spans(job, _PIECES, progress.part(0, 0.1))
    mixture, proposals = _prepare(job, spans, progress.part(0.1, 0.4))
    onsets = mixture.onsets
    paths = DirectPaths(proposals.gains, proposals.delays)
    if given:
        gains = np.array(given)[:, model_channels(job)]
        paths = DirectPaths(gains, np.zeros_like(gains))

    selection = ModelSelection(mixture, mixture.from_paths(paths), progress.part(0.4, 0.9))
    has_source = onsets.has_noise or proposals.scores.max() >= proposals.bar
    counted = selection.best.count if has_source else 0
    wanted = len(given) if given else job.settings.sources
    kept = wanted or selection.best.count
    if not given:
        paths = paths.take(np.argsort(-proposals.scores, kind="stable")[:kept])
    # Without echoes the delays say all, even of sounds whose frequencies do not rise and fall together.
    is_anechoic = kept == len(paths.gains) and paths.explain(onsets.spectra, onsets.hertz)
    fit = mixture.fit(mixture.from_paths(paths), 1) if given or is_anechoic else selection.with_count(kept)

    measured = paths
    if not is_anechoic or len(model_channels(job)) < job.recording.channels:
        signals = (model_signals(job, spans, np.array([k]), progress)[0] for k in range(job.recording.channels))
        measured = measure_paths(onsets, mixture.source_weights(fit), signals)
    directions = unit_directions(measured.gains)
    order = np.arange(kept) if given else _numbering(mixture, fit, paths, measured)[: wanted or counted]
    found = SourceCount(
        method="places",
        directions=directions[order],
        confidences=has_source * (1 - 0.5 ** np.maximum(selection.margins(fit)[order], float(kept <= counted))),
        rejected=directions[:0],
        delays=measured.delays[order],
        notices=count_notices(counted, len(order), "places", NO_PLACE),
        margins={} if given else dict.fromkeys(range(1, counted + 1), _CLEAR_MARGIN) | selection.count_margins,
    )
    covariances = np.pad(mixture.covariances(fit)[:, order], [(onsets.first_bin, 1), *[(0, 0)] * 3], "edge")
    progress.report(1)
    moments = _moments(mixture, fit, order, spans, job)
    return Places(found, covariances, paths.take(order) if is_anechoic else None, onsets.has_noise, moments)


def _prepare(job: Job, spans: Sequence[slice], progress: Progress) -> tuple[CrossFit, Candidates]:
    """The mixture model of these spans, and the delays that they propose, worked out side by side."""
    signals = model_signals(job, spans, model_channels(job), progress)
    rate = model_rate(job)
    mixture, proposals = together(
        lambda: CrossFit(Onsets(signals, rate, progress), progress),
        lambda: find_candidates(Job(Recording(signals.T, rate)), progress.unreported(), quick=True),
    )
    return mixture, padded_with_guesses(1, proposals)


def _numbering(mixture: CrossFit, fit: Fit, proposed: DirectPaths, measured: DirectPaths) -> IntArray:
    """The sources in the order that the `delays` counter gives. Saved names go by number, so this must not change.

    Where delays hardly differ, their measured order is chance. So a source is ranked by the proposal whose posteriors
    covary most with its own, unless that proposal's delay is plainly another.
    """
    weights = mixture.weights
    centred = mixture.path_posteriors(proposed)
    centred -= weights * centred.sum((1, 3), keepdims=True) / (weights.sum((1, 3), keepdims=True) + 1e-9)
    agreement = ((centred / (weights + 1e-9)) @ fit.posteriors[:, :, 1:].mT).sum((0, 1))
    gains, delays = measured.gains[:, :2].copy(), measured.delays[:, :2].copy()
    for proposal, source in pair_up(-agreement):
        if abs(proposed.delays[proposal, 1] - delays[source, 1]) < _SAME_DELAY_SECONDS:
            gains[source] = proposed.gains[proposal, :2]
            delays[source] = proposed.delays[proposal, :2]
    return delay_order(gains, delays)


def _moments(mixture: CrossFit, fit: Fit, order: IntArray, spans: Sequence[slice], job: Job) -> Moments:
    """A map of the runs of frames, by how well each class explains them."""
    weights = mixture.weights.sum(0).reshape(-1, RUN)
    masses = weights.sum(1)
    kept = np.flatnonzero((masses > _LEAST_RUN_WEIGHT * masses.mean()) & bool(len(order)))

    def by_run(values: FloatArray) -> FloatArray:
        """Sums (kept runs, classes) of (folds, classes, slots)."""
        return values.mT.reshape(len(weights), RUN, -1).sum(1)[kept]

    scores = by_run(mixture.scores(fit)) / (masses[kept, None] + 1e-9)
    owners = by_run(fit.posteriors.sum(0))[:, 1 + order].argmax(1) if len(kept) else kept
    # A run may straddle a pause, and is then shown where it is fullest.
    fullest = mixture.onsets.frames.reshape(-1, RUN)[kept, weights[kept].argmax(1)]
    hop = mixture.onsets.stft.hop_seconds
    starts = recording_times(hop * np.maximum(fullest - 2, 0), spans, job.recording.rate)
    return likeness_map(starts[:, None] + [0, RUN * hop], scores - scores.mean(1, keepdims=True), owners, "place")
