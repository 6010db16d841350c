"""The `studio` method: take the shared reverb off a panned mix, separate what is dry, and give each source its echoes.

The dry mix goes to the room model, started from the pans. Its full-rank covariances take up what is left of the
reverb, and a source that a delay has widened.
"""

import numpy as np

from unweave.analysis.directions.pan_counter import survey
from unweave.analysis.directions.places.band import model_rate, model_signals
from unweave.analysis.directions.places.paths import DirectPaths
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.directions.reverb import LONGEST_SECONDS
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.locating import locate
from unweave.methods.room.masks import direct_masks
from unweave.methods.room.refinement import Effort, refined
from unweave.methods.room.widening import widened

_MILLISECONDS = 160  # the window of the soft masks
_EFFORTS = {
    "fast": Effort((), 0),  # only the short fit of the full-rank model with which every quality starts
    "normal": Effort(((256, 160), (400, 216)), 11),
    "best": Effort(((256, 160, 320, 128), (400, 216, 512, 192)), 20),
}


def learn(job: Job, progress: Progress) -> Model:
    reverb = survey(job, progress).reverb
    found = locate(job, progress.part(1, 1), "pans")
    return Model(
        directions=found.directions,
        delays=found.delays,
        parameters={"quality": job.settings.quality},
        notices=found.notices,
        margins=found.margins,
        detail=reverb,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model, span, _EFFORTS[job.settings.quality], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: soft masks on the dry mix."""
    return _separate(job, model, span, None, progress)


def _separate(job: Job, model: Model, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    first, last, _ = span.indices(job.recording.frames)
    # Start early: the span holds echoes of what came before it.
    span = slice(max(first - round(2 * LONGEST_SECONDS * job.recording.rate), 0), last)
    rate = model_rate(job)
    paths = DirectPaths(model.directions, np.zeros_like(model.directions) if model.delays is None else model.delays)
    with single_threaded_blas():
        mix = model_signals(job, [span], np.arange(2), progress)
        clip = Clip(model.detail.removed(mix, rate), rate, has_noise=False, is_tonal=True, paths=paths)
        spectrogram = WhitenedStft(clip, _MILLISECONDS, progress)
        dry = spectrogram.masked(direct_masks(spectrogram))
        if effort:
            dry = refined(clip, dry, effort, progress.part(0.1, 0.85))
        images = model.detail.added(dry, rate)
        # The inverse is not exact where the filter nearly cancels. What it misses goes to whoever is loudest there.
        missed = WhitenedStft(Clip(mix - images.sum(0), rate, has_noise=False), _MILLISECONDS, progress)
        images += missed.masked(missed.shares(images))
        return widened(images, mix, job, span, progress)[:, first - span.start :]
