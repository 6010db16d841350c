"""From tracks on one axis to the gains and delays at every channel."""

import numpy as np

from unweave.analysis.directions.motion.axis import Axis, Cue, pieces_of, step_count
from unweave.analysis.directions.motion.following import Following
from unweave.analysis.directions.motion.observations import onset_weights
from unweave.analysis.directions.motion.tracing import nearness, smoothed
from unweave.analysis.job import Job
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles, unit_directions
from unweave.core.values.paths import SourcePath

_KNOT_STEPS = 2
_NEIGHBOURS = 15  # knots


def lifted(job: Job, following: Following, progress: Progress) -> list[SourcePath]:
    """Measured on the points that fit each track. Panned stereo needs no measuring."""
    axis, places = following.axis, np.array([track.places for track in following.tracks])
    knots = np.arange(0, places.shape[1], _KNOT_STEPS)
    seconds = axis.seconds(job, knots)
    if job.recording.channels == 2 and axis.cue is not Cue.DELAY:
        return [SourcePath(seconds, directions_from_angles(each[knots])) for each in places]
    pieces = parallel_map(
        lambda steps: _measure(job, axis, places[:, steps], steps), pieces_of(slice(0, step_count(job))), progress
    )
    paths = []
    for track, weights, gains, delays in zip(
        following.tracks, *(np.concatenate(each, 1) for each in zip(*pieces, strict=True)), strict=True
    ):
        weights = weights / (weights + weights.mean() + 1e-20)
        if axis.cue is Cue.DELAY:
            delays = np.transpose([_steady(each, weights, track.moves, axis.unit / 1000) for each in delays.T])
            delays[:, axis.pair[1].argmax()] = track.places[knots] / 1000
        width = 0.01 if axis.cue is Cue.PAN else 0.1
        gains = np.transpose([_steady(each, weights, track.moves, width) for each in gains.T])
        paths.append(SourcePath(seconds, unit_directions(gains + 1e-9), delays if axis.cue is Cue.DELAY else None))
    return paths


def _measure(job: Job, axis: Axis, places: FloatArray, steps: slice) -> tuple[FloatArray, ...]:
    """For each track and knot, a weight, and the gains and delays of the channels."""
    spectra, hertz = axis.columns(job, steps, np.eye(job.recording.channels))
    weights = 1 if axis.cue is Cue.PAN else onset_weights(spectra)[axis.lead :]
    spectra, per_knot = spectra[:, axis.lead :], _KNOT_STEPS * axis.per_step
    spectra = spectra / (np.linalg.norm(spectra, axis=0) + np.float32(1e-4))
    first, second = np.tensordot(axis.pair.astype(np.float32), spectra, 1)
    knots, results = np.arange(0, len(first), per_knot), []
    turns = (
        np.exp(2j * np.pi * hertz[:, None] * axis.grid / 1000).astype(np.complex64) if axis.cue is Cue.DELAY else None
    )
    for place in places.repeat(axis.per_step, 1)[..., None].astype(np.float32):
        if turns is None:
            along, across = _turned(first, second, np.radians(place))
            fit = weights * np.exp(-np.minimum((abs(across) / (abs(along) + 1e-9) / np.radians(axis.unit)) ** 2, 30))
            gains = np.add.reduceat((spectra * (fit * along.conj())).real.sum(2), knots, 1).T
            delays = np.zeros_like(gains)
        else:
            phases = np.angle(second * first.conj()) + np.float32(2 * np.pi / 1000) * hertz.astype(np.float32) * place
            fit = weights * np.exp(4 * (np.cos(phases) - 1))
            gains = np.sqrt(np.add.reduceat((fit * abs(spectra) ** 2).sum(2), knots, 1).T)
            delays = (
                axis.grid[(np.add.reduceat(spectra * (fit * first.conj()), knots, 1) @ turns).real.argmax(2)].T / 1000
            )
        lengths = np.linalg.norm(gains, axis=1, keepdims=True)
        results.append((np.add.reduceat(fit.sum(1), knots), gains / (lengths + 1e-20), delays))
    return tuple(np.array(each) for each in zip(*results, strict=True))


def _turned(first: ComplexArray, second: ComplexArray, radians: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    return np.cos(radians) * first + np.sin(radians) * second, np.cos(radians) * second - np.sin(radians) * first


def _steady(values: FloatArray, weights: FloatArray, moves: bool, width: float) -> FloatArray:
    """Smooth, or constant, and deaf to values that are more than a few `width` from their neighbours."""
    if moves:
        runs = (
            np.lib.stride_tricks.sliding_window_view(np.pad(each, _NEIGHBOURS // 2), _NEIGHBOURS)
            for each in (values, weights)
        )
        around, trust = runs
    else:
        around, trust = values[None], weights[None]
    usual = np.quantile(around, 0.5, axis=1, weights=trust**2 + 1e-9, method="inverted_cdf")
    weights = weights * nearness(values[:, None], usual, 5 * width)[:, 0] + 1e-9
    return smoothed(values, weights, 5) if moves else np.full(len(values), np.average(values, weights=weights))
