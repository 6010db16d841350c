"""The `hall` method: pitch finds the players, and the room model learns from their notes how each reaches the channels.

A held note and its echoes add up to a direction of their own at each partial, so delays say little. But that direction
stays put, and it tells apart the partials that two players share.
"""

from dataclasses import replace

import numpy as np

from unweave.analysis.directions.places.whitened import WhitenedStft, normalised
from unweave.analysis.job import Job
from unweave.analysis.players import WINDOW_MILLISECONDS, Players, find_players, tonal_clip, voice_magnitudes
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.methods.room.refinement import Effort, refined
from unweave.methods.room.widening import widened

_SHARPNESS = 1.2
_TRUST = 0.4  # low, as a comb is often wrong about a shared partial
_EFFORTS = {
    "fast": Effort((), 0, _TRUST),
    "normal": Effort(((256,), (400,), (128,), (192,)), 8, _TRUST),
    "best": Effort(((256, 100, 200, 320), (400, 160, 128, 512)), 20, _TRUST),
}


def learn(job: Job, progress: Progress) -> Model:
    return find_players(job, progress)


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, _EFFORTS[model.parameters["quality"]], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: by pitch alone."""
    return _separate(job, model.detail, span, None, progress)


def _separate(job: Job, players: Players, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    with single_threaded_blas():
        clip = tonal_clip(job, span, progress)
        plane = WhitenedStft(clip, WINDOW_MILLISECONDS, progress)
        parts = voice_magnitudes(job, plane, players.track, span, progress)[:-1].transpose(2, 0, 1)
        upper = np.repeat(parts[2 * len(parts) // 3 :].mean(0, keepdims=True), len(plane.hertz) - len(parts), 0)
        images = plane.masked(normalised(np.concatenate([parts, upper]) ** _SHARPNESS + 1e-9))
        progress.report(0.2)
        if effort:
            images = refined(replace(clip, paths=players.paths), images, effort, progress.part(0.2, 0.9))
        return widened(images, clip.signals, job, span, progress)
