"""Separating along paths at microphones: masks from the direct sound start the room model."""

from dataclasses import replace

import numpy as np

from unweave.analysis.directions.motion.following import FoundPaths
from unweave.analysis.directions.places.band import model_channels, model_rate, model_signals
from unweave.analysis.directions.places.onsets import ONSET_MILLISECONDS
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray, IntArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.paths import SourcePath
from unweave.dsp.gcc_phat import advance_phasors
from unweave.dsp.stft import power_of
from unweave.methods.room.masks import following_echoes
from unweave.methods.room.refinement import Effort, refined
from unweave.methods.room.widening import widened, with_lead_in

_STAGE_SECONDS = 3.0  # between the spatial covariances of a moving source
_DIFFUSE_POWER = 0.6  # against the direct sound's, at an onset


def images_along(job: Job, found: FoundPaths, span: slice, effort: Effort | None, progress: Progress) -> FloatArray:
    """Images (sources, samples, channels). Without `effort`, by masks alone."""
    span, lead = with_lead_in(job, span)
    with single_threaded_blas():
        channels = model_channels(job)
        clip = Clip(model_signals(job, [span], channels, progress), model_rate(job), has_noise=True)
        stft = WhitenedStft(clip, ONSET_MILLISECONDS, progress)
        seconds = span.start / job.recording.rate + np.arange(stft.power.shape[2]) * stft.size / 2 / clip.rate
        densities = np.stack([_cacg_density(stft, path.at(seconds), channels, progress) for path in found.paths], 1)
        images = stft.masked(following_echoes(stft, densities / densities.max(1, keepdims=True))[0])
        if effort:
            clip = replace(clip, stages=_stages(found.moves, seconds))
            images = refined(clip, images, effort, progress.part(0.25, 0.9))
        return widened(images, clip.signals, job, span, progress)[:, lead:]


def _cacg_density(stft: WhitenedStft, path: SourcePath, channels: IntArray, progress: Progress) -> FloatArray:
    """The complex angular central Gaussian density (bins, frames), up to a factor, as in a cACGMM.

    Its covariance is not learnt: it is that of the path's steering vector plus diffuse sound.
    """
    progress.check()
    steering = np.broadcast_to(path.directions[:, channels].T, stft.spectra.shape).astype(np.complex64)
    if path.delays is not None:
        steering *= advance_phasors(stft.hertz[:, None, None], -path.delays[:, channels].T)
    steering = stft.whitener @ steering
    norms = power_of(steering).sum(1) * power_of(stft.whitened).sum(1) + 1e-20
    squared_cosine = np.minimum(power_of((steering.conj() * stft.whitened).sum(1)) / norms, 1)
    return (1 - squared_cosine / (1 + _DIFFUSE_POWER / stft.channels)) ** -stft.channels


def _stages(moves: list[bool], seconds: FloatArray) -> FloatArray:
    """Weights (sources, stages, frames): overlapping triangles for a source that moves, one stage for any other."""
    count = max(round(np.ptp(seconds) / _STAGE_SECONDS), 1) + 1
    triangles = np.maximum(1 - abs(np.linspace(0, count - 1, len(seconds)) - np.arange(count)[:, None]), 0)
    return np.where(np.reshape(moves, (-1, 1, 1)), triangles, np.eye(count, 1)).astype(np.float32)
