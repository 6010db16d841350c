"""The `room` method: full-rank spatial covariances and a Wiener filter (Duong, Vincent and Gribonval, 2010).

`learn` counts the sources and fits each one's spatial covariance at 64 ms (`analysis.directions.places.counter`). That
gives a source its number. All else is fitted anew in each block, and so follows a talker who shifts a little:

1. `masks.onset_masks`: masks at 64 ms from those covariances, and when each source sounds.
2. `masks.cacgmm_masks`: a cACGMM at 128 ms, with permutation alignment. Its masks give the preview.
3. `refinement.refined`: the full-rank model and its Wiener filter, at several window lengths.
4. `widening.widened`: from at most 8 kHz and four channels back to the whole recording.

Without echoes, `masks.direct_masks` takes the place of steps 1 and 2. `shared_places` tells talkers in one place apart.
"""

from dataclasses import replace

import numpy as np

from unweave.analysis.directions.places.band import model_channels, model_rate, model_signals
from unweave.analysis.directions.places.counter import Places, find_places
from unweave.analysis.directions.places.onsets import ONSET_MILLISECONDS
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.job import Job
from unweave.analysis.talkers.shares import sample_gains
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.locating import locate
from unweave.methods.room.masks import cacgmm_masks, direct_masks, onset_masks
from unweave.methods.room.refinement import EFFORTS, Effort, refined
from unweave.methods.room.shared_places import find_voices, with_voices
from unweave.methods.room.widening import widened, with_lead_in

_CLUSTER_MILLISECONDS = 128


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
        detail=(places, None),
    )


def part_voices(job: Job, model: Model, progress: Progress) -> Model | None:
    with single_threaded_blas():
        voices = find_voices(job, model, progress)
    return replace(with_voices(job, model, voices), detail=(model.detail[0], voices)) if voices else None


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """The sources' images over `span`, shape (sources, samples, channels). The noise is in none of them."""
    return _separate(job, model, span, EFFORTS[model.parameters["quality"]], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: soft masks alone."""
    return _separate(job, model, span, None, progress)


def _separate(job: Job, model: Model, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    places, voices = model.detail
    longer, lead = with_lead_in(job, span)
    with single_threaded_blas():
        signals = model_signals(job, [longer], model_channels(job), progress)
        clip = Clip(signals, model_rate(job), places.has_noise, is_tonal=places.paths is not None, paths=places.paths)
        images = _images(clip, places, effort, progress)
        images = widened(images, signals, job, longer, progress)[:, lead:]
    return images[voices.places] * sample_gains(job, voices.shares, span) if voices else images


def _images(clip: Clip, places: Places, effort: Effort | None, progress: Progress) -> FloatArray:
    """Steps 1 to 3: (sources, channels, samples). A source that does not sound in the clip is not fitted."""
    images = np.zeros((places.found.count, *clip.signals.shape), np.float32)
    if clip.paths:
        present = np.arange(len(images))
        stft = WhitenedStft(clip, _CLUSTER_MILLISECONDS, progress)
        masks = direct_masks(stft)
    else:
        stft = WhitenedStft(clip, ONSET_MILLISECONDS, progress)
        masks, gates = onset_masks(stft, places.covariances)
        present = np.flatnonzero(gates.any(1))
        if not len(present):
            return images
        rough = stft.masked(masks[:, present])
        clip = replace(clip, gates=gates[present])
        stft = WhitenedStft(clip, _CLUSTER_MILLISECONDS, progress)
        masks = cacgmm_masks(stft, stft.shares(rough), progress)
    progress.report(0.25)
    if effort:
        images[present] = refined(clip, stft.masked(masks), effort, progress.part(0.25, 0.9))
    else:
        images[present] = stft.masked(masks * stft.presence)
    return images
