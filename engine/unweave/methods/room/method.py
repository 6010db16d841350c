"""The `room` method: full-rank spatial covariances and a Wiener filter (Duong, Vincent and Gribonval, 2010).

Only each place's covariance at 64 ms is learnt for the whole recording. That gives a source its number; the longer
windows are fitted anew in each block, and so follow a talker who shifts a little.
"""

from dataclasses import replace

import numpy as np

from unweave.analysis.directions.places.band import model_channels, model_rate, narrowed
from unweave.analysis.directions.places.counter import Places, find_places
from unweave.analysis.directions.places.onsets import MILLISECONDS
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.job import Job
from unweave.core.arrays import BoolArray, FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.locating import locate
from unweave.methods.room.masks import clustered, direct_masks, onset_masks
from unweave.methods.room.refinement import EFFORTS, Effort, refined
from unweave.methods.room.widening import widened

_CLUSTER_MILLISECONDS, _CLUSTER_ROUNDS = 128, 3
_LEAD_SECONDS = 0.5  # echoes at a block's start belong to what sounded before it


def learn(job: Job, progress: Progress) -> Model:
    notices = locate(job, progress, "places").notices
    places = find_places(job, progress)
    return Model(
        directions=places.found.directions,
        delays=places.found.delays,
        moments=places.moments,
        parameters={"quality": job.settings.quality},
        notices=notices,
        margins=places.found.margins,
        detail=places,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images over `span`, shape (sources, frames, channels). The noise is in none of them."""
    return _separate(job, model.detail, span, EFFORTS[model.parameters["quality"]], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: soft masks alone."""
    return _separate(job, model.detail, span, None, progress)


def _separate(job: Job, places: Places, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    first, last, _ = span.indices(job.recording.frames)
    span = slice(max(first - round(_LEAD_SECONDS * job.recording.rate), 0), last)
    with single_threaded_blas():
        signals, is_dry = narrowed(job, [span], model_channels(job), progress), places.paths is not None
        clip = Clip(signals, model_rate(job), places.has_noise, is_tonal=is_dry, paths=places.paths)
        images = np.zeros((places.found.count, *signals.shape), np.float32)
        present, clip, plane, masks = (_dry_start if is_dry else _start)(clip, places, progress)
        progress.report(0.25)
        if present.any() and effort:
            images[present] = refined(clip, plane.masked(masks), effort, progress.part(0.25, 0.9))
        elif present.any():
            images[present] = plane.masked(masks * plane.presence)
        return widened(images, clip.signals, job, span, progress)[:, first - span.start :]


def _start(clip: Clip, places: Places, progress: Progress) -> tuple[BoolArray, Clip, WhitenedStft, FloatArray]:
    """Which sources sound in the clip, the clip with their gates, and their masks on a plane."""
    plane = WhitenedStft(clip, MILLISECONDS, progress)
    masks, gates = onset_masks(plane, places.covariances)
    present = np.asarray(gates.any(1))
    if not present.any():
        return present, clip, plane, masks
    clip = replace(clip, gates=gates[present])
    rough, plane = plane.masked(masks[:, present]), WhitenedStft(clip, _CLUSTER_MILLISECONDS, progress)
    return present, clip, plane, clustered(plane, plane.shares(rough), _CLUSTER_ROUNDS)


def _dry_start(clip: Clip, places: Places, progress: Progress) -> tuple[BoolArray, Clip, WhitenedStft, FloatArray]:
    plane = WhitenedStft(clip, _CLUSTER_MILLISECONDS, progress)
    return np.ones(places.found.count, bool), clip, plane, direct_masks(plane)
