"""The `hall` method: pitch finds the players, and the room model learns from their notes how each reaches the channels.

A held note and its echoes add up to a direction of their own at each partial, so delays say little. But that direction
stays put, and it tells apart the partials that two players share. So the notes' combs give soft masks, which start
`room`'s full-rank spatial covariance model (Duong, Vincent and Gribonval, 2010).
"""

import numpy as np

from unweave.analysis.directions.places.band import model_channels, model_rate, model_signals
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.job import Job
from unweave.analysis.pitch.combs import MASK_EXPONENT
from unweave.analysis.players import WINDOW_MILLISECONDS, Players, find_players, voice_magnitudes
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.results import Model
from unweave.dsp.cacgmm import normalised
from unweave.dsp.powers import raised
from unweave.methods.room.refinement import Effort, refined
from unweave.methods.room.widening import widened

_TRUST = 0.4  # in the masks; low, as a comb is often wrong about a shared partial
_EFFORTS = {  # the windows in milliseconds, and the iterations at each
    "fast": Effort((), 0, _TRUST),
    "normal": Effort(((256,), (400,), (128,), (192,)), 8, _TRUST),
    "best": Effort(((256, 100, 200, 320), (400, 160, 128, 512)), 20, _TRUST),
}

learn = find_players


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    return _separate(job, model.detail, span, _EFFORTS[model.parameters["quality"]], progress)


def preview(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    """A rough `render`: by pitch alone."""
    return _separate(job, model.detail, span, None, progress)


def _separate(job: Job, players: Players, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    with single_threaded_blas():
        signals = model_signals(job, [span], model_channels(job), progress)
        clip = Clip(signals, model_rate(job), has_noise=True, is_tonal=True, paths=players.paths)
        spectrogram = WhitenedStft(clip, WINDOW_MILLISECONDS, progress)
        power = spectrogram.loudness[:, 0].T
        low = voice_magnitudes(job, power, players.track, span, progress)[:-1].transpose(2, 0, 1)  # bins first
        # Above the combs, a voice keeps the mean magnitude that it has in their highest third.
        high = np.repeat(low[2 * len(low) // 3 :].mean(0, keepdims=True), len(spectrogram.hertz) - len(low), 0)
        images = spectrogram.masked(normalised(raised(np.concatenate([low, high]), MASK_EXPONENT) + 1e-9))
        progress.report(0.2)
        if effort:
            images = refined(clip, images, effort, progress.part(0.2, 0.9))
        return widened(images, signals, job, span, progress)
