"""Closer looks at one frame: its Hankel singular values and its intrinsic mode functions."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.modes.emd import intrinsic_modes
from unweave.analysis.modes.hankel import signal_subspace
from unweave.analysis.modes.sizes import ModalSizes
from unweave.core.arrays import FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.core.values.recording import Recording


@dataclass(frozen=True, eq=False)
class EmpiricalModes:
    start: float
    rate: int
    signals: FloatArray  # (functions, frames)
    directions: FloatArray
    hertz: FloatArray  # from the zero crossings
    shares: FloatArray  # of the energy


def singular_values(recording: Recording, start: float, sizes: ModalSizes, progress: Progress) -> FloatArray:
    """Of the frame at `start` seconds, well past the 2L that are kept."""
    samples = _frame(recording, start, sizes)
    if not samples.any():
        return np.zeros(0)
    with single_threaded_blas():
        return signal_subspace(samples, max(3 * sizes.modes, 48), sizes.window, 2, progress)[1]


def sift_frame(recording: Recording, start: float, sizes: ModalSizes, progress: Progress) -> EmpiricalModes:
    samples = _frame(recording, start, sizes)
    signals = intrinsic_modes(samples[:, 0], progress)
    energies = (signals**2).sum(1)
    hertz = np.diff(signals > 0).mean(1) * recording.rate / 2
    shares = energies / max(energies.sum(), 1e-30)
    return EmpiricalModes(start, recording.rate, signals, unit_directions(signals @ samples), hertz, shares)


def _frame(recording: Recording, start: float, sizes: ModalSizes) -> FloatArray:
    return recording.samples[round(start * recording.rate) :][: sizes.frame].astype(np.float64)
