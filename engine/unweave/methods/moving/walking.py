"""Separating along paths at microphones: masks from the direct sound, then the room model in stages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unweave.analysis.directions.places.band import model_channels, model_rate, narrowed
from unweave.analysis.directions.places.onsets import MILLISECONDS
from unweave.analysis.directions.places.whitened import Clip, WhitenedStft
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.paths import SourcePath
from unweave.dsp.stft import power_of
from unweave.methods.room.masks import following_echoes
from unweave.methods.room.refinement import Effort, refined
from unweave.methods.room.widening import widened

_LEAD_SECONDS, _STAGE_SECONDS = 0.5, 3.0
_ECHO = 0.6  # of the direct sound, at an onset


def images_along(
    job: Job, paths: Sequence[SourcePath], moves: Sequence[bool], span: slice, effort: Effort | None, progress: Progress
) -> FloatArray:
    """(sources, frames, channels). Without `effort`, by masks alone."""
    first, last, _ = span.indices(job.recording.frames)
    span = slice(max(first - round(_LEAD_SECONDS * job.recording.rate), 0), last)
    with single_threaded_blas():
        channels = model_channels(job)
        clip = Clip(narrowed(job, [span], channels, progress), model_rate(job), has_noise=True)
        plane = WhitenedStft(clip, MILLISECONDS, progress)
        seconds = span.start / job.recording.rate + np.arange(plane.power.shape[2]) * plane.size / 2 / clip.rate
        densities = np.stack([_density(plane, path.at(seconds), channels, progress) for path in paths], 1)
        images = plane.masked(following_echoes(plane, densities / densities.max(1, keepdims=True))[0])
        if effort:
            clip = replace(clip, stages=_stages(moves, seconds))
            images = refined(clip, images, effort, progress.part(0.25, 0.9))
        return widened(images, clip.signals, job, span, progress)[:, first - span.start :]


def _density(plane: WhitenedStft, path: SourcePath, channels: np.ndarray, progress: Progress) -> FloatArray:
    """A complex angular Gaussian's, (bins, columns), for the direct path plus some of the sound from everywhere."""
    progress.check()
    steering = np.broadcast_to(path.directions[:, channels].T, plane.spectra.shape).astype(np.complex64)
    if path.delays is not None:
        turns = (-2 * np.pi * plane.hertz[:, None, None] * path.delays[:, channels].T).astype(np.float32)
        steering *= np.cos(turns) + 1j * np.sin(turns)
    steering = plane.whitener @ steering
    lengths = power_of(steering).sum(1) * power_of(plane.whitened).sum(1) + np.float32(1e-20)
    along = np.minimum(power_of((steering.conj() * plane.whitened).sum(1)) / lengths, 1)
    return (1 - along / np.float32(1 + _ECHO / plane.channels)) ** -plane.channels


def _stages(moves: Sequence[bool], seconds: FloatArray) -> FloatArray:
    """Overlapping triangles in time for a source that moves, and one stage throughout for any other."""
    count = max(round(np.ptp(seconds) / _STAGE_SECONDS), 1) + 1
    triangles = np.maximum(1 - abs(np.linspace(0, count - 1, len(seconds)) - np.arange(count)[:, None]), 0)
    return np.where(np.reshape(moves, (-1, 1, 1)), triangles, np.eye(count, 1)).astype(np.float32)
