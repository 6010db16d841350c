"""ESPRIT: one frame as a sum of damped sinusoids, its modes.

Equation numbers are those of Aïssa-El-Bey, Abed-Meraim and Grenier (2007).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unweave.analysis.modes.hankel import signal_subspace
from unweave.analysis.modes.products import product
from unweave.analysis.modes.vandermonde import ridge_solve, waveforms
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.errors import ParameterError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions

PASSES = 3  # of block iteration: enough for every mode that stands clear of the noise
_EXTRA_MODES = 6  # added to L to see how far the poles drift


@dataclass(frozen=True, eq=False)
class Modes:
    """The K modes of a frame, by rising frequency. K is about L: less if the rank is low, more with real poles.

    Mode k is the real part of amplitudes[k] * poles[k] ** t, scaled as in `vandermonde.waveforms`.
    """

    length: int  # samples in the frame
    poles: ComplexArray  # (K,), per sample, with imag >= 0
    amplitudes: ComplexArray  # (K, channels)
    directions: FloatArray  # (K, channels), unit vectors
    purities: FloatArray  # (K,): see `ellipse_axes`
    energies: FloatArray  # (K,): sums of squares over time and channels
    drifts: FloatArray | None = None  # (K,): how far each pole moves when L is raised, in radians over the frame


def most_modes(length: int, window: int) -> int:
    """The largest L for which the shift invariance of one channel's Hankel matrix determines 2L poles."""
    return min(window - 1, length - window + 1) // 2


def analyse_frame(
    samples: FloatArray,
    modes: int,
    window: int,
    progress: Progress,
    *,
    taper: FloatArray | None = None,
    passes: int = PASSES,
    drifts: bool = False,
) -> Modes:
    """Joint ESPRIT (section 3.4) on (samples, channels), with L = `modes` and D = `window`.

    With one channel it is Kung's algorithm. A positive `taper` (samples,) weights the least-squares fit of the
    amplitudes, which then describe the tapered frame. Unlike the paper's, that fit has a small ridge.
    """
    length, channels = samples.shape
    if not 1 <= modes <= most_modes(length, window):
        raise ParameterError(
            f"L = {modes} and D = {window} do not fit {length} samples. "
            "L must be at least 1, D at least 2L + 1, and the frame at least D + 2L - 1 samples long."
        )
    if not samples.any():
        empty = np.zeros((0, channels), complex)
        return Modes(length, empty[:, 0], empty, *ellipse_axes(empty), np.zeros(0))
    samples = samples.astype(np.float64)
    taper = np.ones(length) if taper is None else taper
    rank = 2 * min(modes + _EXTRA_MODES * drifts, most_modes(length, window))
    moved = None
    with single_threaded_blas():
        subspace, _ = signal_subspace(samples, rank, window, passes, progress)
        poles = shift_invariance_poles(subspace[:, : 2 * modes], progress)
        if drifts:
            moved = length * abs(poles[:, None] - shift_invariance_poles(subspace, progress)).min(1)
        rows = waveforms(poles, taper, progress)
        gram = product(rows, rows.T, progress)
        coefficients = ridge_solve(gram, product(rows, samples * taper[:, None], progress))  # eq. 13
    amplitudes = complex_amplitudes(coefficients)
    return Modes(length, poles, amplitudes, *ellipse_axes(amplitudes), _energies(coefficients, gram), moved)


def shift_invariance_poles(subspace: FloatArray, progress: Progress) -> ComplexArray:
    """The poles of the damped sinusoids that span the orthonormal `subspace`, shape (window, 2 * modes).

    Delaying such a signal by one sample only rotates its subspace; the poles are the eigenvalues of that
    rotation (Kung, Arun and Bhaskar Rao, 1983). One of each conjugate pair is returned, by rising frequency.
    """
    return _rotation_poles(product(subspace[:-1].T, subspace[1:], progress), subspace[-1], progress)


def poles_by_order(subspace: FloatArray, progress: Progress) -> Iterator[ComplexArray]:
    """`shift_invariance_poles` of the leading 2L vectors, for L = 1, 2 and so on. They all share one product."""
    shifted = product(subspace[:-1].T, subspace[1:], progress)
    for rank in range(2, len(shifted) + 2, 2):
        yield _rotation_poles(shifted[:rank, :rank], subspace[-1, :rank], progress)


def _rotation_poles(shifted: FloatArray, last: FloatArray, progress: Progress) -> ComplexArray:
    # Eq. 8. Without its last row u, the subspace has the Gram matrix I - u u', which Sherman-Morrison inverts.
    rotation = shifted + np.outer(last, last @ shifted) / max(1 - last @ last, 1e-12)
    progress.check()
    # eigvals would do, but it holds the GIL up to 500 rows, and eig does not.
    poles = np.linalg.eig(rotation).eigenvalues.astype(np.complex128)
    poles = poles[poles.imag >= 0]
    return poles[np.argsort(abs(np.angle(poles)), kind="stable")]


def ellipse_axes(amplitudes: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Directions (modes, channels) and purities (modes,) of complex `amplitudes` (modes, channels).

    A mode traces an ellipse in the space of the channels, and its direction is the long axis. Its purity is 1 if
    the ellipse is a line, as one source's is, and 0 if it is a circle.
    """
    square = (amplitudes**2).sum(1)
    phases = np.angle(square) / 2  # eq. 14
    directions = unit_directions((amplitudes * np.exp(-1j * phases)[:, None]).real)  # eq. 15
    directions[~directions.any(1), 0] = 1  # a mode of no amplitude may point anywhere
    purities = abs(square) / np.maximum((abs(amplitudes) ** 2).sum(1), 1e-300)
    return directions, np.minimum(purities, 1)


def synthesize(modes: Modes, chosen: BoolArray | IntArray) -> FloatArray:
    """The sum of the `chosen` modes (a mask, or indices) of an untapered frame, shape (samples, channels)."""
    rows = waveforms(modes.poles[chosen], np.ones(modes.length), Progress())
    return rows.T @ real_coefficients(modes.amplitudes[chosen])


def real_coefficients(amplitudes: ComplexArray) -> FloatArray:
    """The weights of the rows of `vandermonde.waveforms`: Re(a z) = Re a Re z - Im a Im z."""
    return np.concatenate([amplitudes.real, -amplitudes.imag])


def complex_amplitudes(coefficients: FloatArray) -> ComplexArray:
    """The inverse of `real_coefficients`."""
    cosines, sines = np.split(coefficients, 2)
    return cosines - 1j * sines


def _energies(coefficients: FloatArray, gram: FloatArray) -> FloatArray:
    """The quadratic form of each mode k's two coefficients with its own 2 x 2 block of `gram`, over channels c."""
    count = len(gram) // 2
    pairs = coefficients.reshape(2, count, -1)
    return np.einsum("pkc,pkqk,qkc->k", pairs, gram.reshape(2, count, 2, count), pairs).clip(min=0)
