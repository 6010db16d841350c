"""From tracks on one axis to steering vectors: the gains and delays at every channel, at knots in time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unweave.analysis.directions.motion.axis import LEAD_STEPS, Axis, Cue, pieces_of, step_count
from unweave.analysis.directions.motion.observations import onset_weights
from unweave.analysis.directions.motion.tracing import nearness, whittaker_smooth
from unweave.analysis.directions.motion.tracks import Track
from unweave.analysis.job import Job
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles, unit_directions
from unweave.core.values.paths import SourcePath
from unweave.dsp.gcc_phat import advance_phasors

_KNOT_STEPS = 2  # from one knot to the next
_MEDIAN_KNOTS = 15  # in the running median that tells outliers
_PHASE_CONCENTRATION = 4  # of the von Mises kernel that picks the points at a track's delay
_STIFFNESS = 5  # of smoothed gains and delays


def source_paths(job: Job, axis: Axis, tracks: list[Track], progress: Progress) -> list[SourcePath]:
    """Measured on the time-frequency points that fit each track. A stereo angle needs no measuring."""
    positions = np.array([track.positions for track in tracks]) * axis.unit
    knots = np.arange(0, step_count(job), _KNOT_STEPS)
    seconds = axis.seconds(job, knots)
    if job.recording.channels == 2 and axis.cue is not Cue.DELAY:
        return [SourcePath(seconds, directions_from_angles(angles[knots])) for angles in positions]
    pieces = parallel_map(
        lambda steps: _measure(job, axis, positions[:, steps], steps), pieces_of(slice(0, step_count(job))), progress
    )
    paths = []
    for k, track in enumerate(tracks):
        weights, gains, delays = map(np.concatenate, zip(*(piece[k] for piece in pieces), strict=True))
        weights = weights / (weights + weights.mean() + 1e-20)
        gains /= np.linalg.norm(gains, axis=1, keepdims=True) + 1e-20
        gain_error = 0.01 if axis.cue is Cue.PAN else 0.1
        gains = np.apply_along_axis(_robustly_smooth, 0, gains, weights, track.moves, gain_error)
        if axis.cue is Cue.DELAY:
            delays = np.apply_along_axis(_robustly_smooth, 0, delays, weights, track.moves, axis.unit / 1000)
            delays[:, axis.pair[1].argmax()] = positions[k, knots] / 1000
        paths.append(SourcePath(seconds, unit_directions(gains + 1e-9), delays if axis.cue is Cue.DELAY else None))
    return paths


def _measure(job: Job, axis: Axis, positions: FloatArray, steps: slice) -> list[tuple[FloatArray, ...]]:
    """For each track of `positions` (tracks, steps): weights (knots,), and gains and delays (knots, channels)."""
    spectra, hertz = axis.spectrogram(job, steps, np.eye(job.recording.channels))
    lead = LEAD_STEPS * axis.frames_per_step
    onsets = 1 if axis.cue is Cue.PAN else onset_weights(spectra)[lead:]
    spectra = spectra[:, lead:]
    spectra = spectra / (np.linalg.norm(spectra, axis=0) + 1e-4)
    first, second = np.tensordot(axis.pair.astype(np.float32), spectra, 1)
    knots = np.arange(0, len(first), _KNOT_STEPS * axis.frames_per_step)
    measured: list[tuple[FloatArray, ...]] = []
    for position in positions.repeat(axis.frames_per_step, 1)[..., None].astype(np.float32):
        if axis.cue is Cue.DELAY:
            phases = np.angle(second * first.conj()) + 2 * np.pi / 1000 * hertz.astype(np.float32) * position
            fit = onsets * np.exp(_PHASE_CONCENTRATION * (np.cos(phases) - 1))
            gains = np.sqrt(np.add.reduceat((fit * abs(spectra) ** 2).sum(2), knots, 1))
            # GCC-PHAT of every channel against the first.
            cross = np.add.reduceat(spectra * (fit * first.conj()), knots, 1)
            delays = axis.grid[(cross @ advance_phasors(hertz[:, None], axis.grid / 1000)).real.argmax(2)] / 1000
        else:
            cos, sin = np.cos(np.radians(position)), np.sin(np.radians(position))
            along = cos * first + sin * second
            across = cos * second - sin * first
            fit = onsets * np.exp(-np.minimum((abs(across) / (abs(along) + 1e-9) / np.radians(axis.unit)) ** 2, 30))
            gains = np.add.reduceat((spectra * (fit * along.conj())).real.sum(2), knots, 1)
            delays = np.zeros_like(gains)
        measured.append((np.add.reduceat(fit.sum(1), knots), gains.T, delays.T))
    return measured


def _robustly_smooth(values: FloatArray, weights: FloatArray, moves: bool, error: float) -> FloatArray:
    """Smooth, or constant unless the source `moves`. Values many times `error` from a weighted median do not count."""

    def windows(series: FloatArray) -> FloatArray:
        return sliding_window_view(np.pad(series, _MEDIAN_KNOTS // 2), _MEDIAN_KNOTS) if moves else series[None]

    median = np.quantile(windows(values), 0.5, axis=1, weights=windows(weights) ** 2 + 1e-9, method="inverted_cdf")
    weights = weights * nearness(values[:, None], median, 5 * error)[:, 0] + 1e-9
    if moves:
        return whittaker_smooth(values, weights, _STIFFNESS)
    return np.full(len(values), np.average(values, weights=weights))
