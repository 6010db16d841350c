"""One frame as a sum of damped sinusoids (Aissa-El-Bey, Abed-Meraim and Grenier, 2007, section 3.4)."""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.modes.esprit import shift_invariance_poles
from unweave.analysis.modes.hankel import signal_subspace
from unweave.analysis.modes.products import product
from unweave.analysis.modes.vandermonde import ridge_solve, waveforms
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from unweave.core.errors import ParameterError
from unweave.core.parallel import single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions

_MORE_MODES = 6
PASSES = 3  # of block iteration: settles every mode that stands clear of the noise


@dataclass(frozen=True, eq=False, kw_only=True)
class Modes:
    """The K modes of a frame, by rising frequency. K is about L: less if the rank is low, more with real poles.

    Attributes
    ----------
    poles : complex array, shape (K,)
        Per sample, with imag >= 0.
    amplitudes : complex array, shape (K, channels)
        Mode k is the real part of amplitudes[k] times z^t, scaled as in `vandermonde.waveforms`.
    directions : array, shape (K, channels)
        Unit vectors.
    energies : array, shape (K,)
        Sum of squares of each mode, over time and channels.
    purities : array, shape (K,)
        1 for a mode that lies along its direction, as one source's does; 0 for one that circles.
    singular_values : array
        The leading ones of the channels' Hankel matrices side by side: up to 16 more than 2L.
    length : int
        Samples in the frame.
    drifts : array, shape (K,), if asked for
        How far each pole moves when L is a little higher, in radians over the frame.
    """

    poles: ComplexArray
    amplitudes: ComplexArray
    directions: FloatArray
    energies: FloatArray
    purities: FloatArray
    singular_values: FloatArray
    length: int
    drifts: FloatArray | None = None

    @classmethod
    def silent(cls, length: int, channels: int) -> "Modes":
        """No modes at all."""
        values, vectors = np.zeros(0), np.zeros((0, channels))
        return cls(
            poles=values.astype(complex),
            amplitudes=vectors.astype(complex),
            directions=vectors,
            energies=values,
            purities=values,
            singular_values=values,
            length=length,
        )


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
    """Joint ESPRIT on `samples` (frames, channels), for L = `modes` and D = `window`; one channel will do.

    A positive `taper` (frames,) weights the fit of the amplitudes, which then describe the tapered frame.
    """
    length, channels = samples.shape
    if not 1 <= modes <= most_modes(length, window):
        raise ParameterError(
            f"L = {modes} and D = {window} do not fit {length} samples. "
            "L must be at least 1, D at least 2L + 1, and the frame at least D + 2L - 1 samples long."
        )
    samples = samples.astype(np.float64)
    if not samples.any():
        return Modes.silent(length, channels)
    taper = np.ones(length) if taper is None else taper
    with single_threaded_blas():
        size = 2 * min(modes + _MORE_MODES * drifts, most_modes(length, window))
        subspace, singular_values = signal_subspace(samples, size, window, passes, progress)
        poles = shift_invariance_poles(subspace[:, : 2 * modes], progress)
        others = shift_invariance_poles(subspace, progress) if drifts else None
        rows = waveforms(poles, taper, progress)
        gram = product(rows, rows.T, progress)
        cosines, sines = np.split(ridge_solve(gram, product(rows, samples * taper[:, None], progress)), 2)  # eq. 13
    amplitudes = cosines - 1j * sines
    directions, purities = principal_axes(amplitudes)
    return Modes(
        poles=poles,
        amplitudes=amplitudes,
        directions=directions,
        energies=_energies(cosines, sines, gram),
        purities=purities,
        singular_values=singular_values,
        length=length,
        drifts=None if others is None else length * abs(poles[:, None] - others).min(1),
    )


def synthesize(modes: Modes, chosen: BoolArray | IntArray) -> FloatArray:
    """The sum of the `chosen` modes (a mask, or indices) of an untapered frame, shape (frames, channels)."""
    rows = waveforms(modes.poles[chosen], np.ones(modes.length), Progress())
    return rows.T @ real_coefficients(modes.amplitudes[chosen])


def real_coefficients(amplitudes: ComplexArray) -> FloatArray:
    """The weights of the rows of `vandermonde.waveforms`: Re(a z) = Re a Re z - Im a Im z."""
    return np.concatenate([amplitudes.real, -amplitudes.imag])


def principal_axes(amplitudes: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """The long axis of the ellipse that each mode traces among the channels, and how flat that ellipse is."""
    square = (amplitudes**2).sum(1)
    phases = np.angle(square) / 2  # eq. 14
    directions = unit_directions((amplitudes * np.exp(-1j * phases)[:, None]).real)  # eq. 15
    directions[~directions.any(1), 0] = 1  # a mode of no amplitude may point anywhere
    return directions, np.minimum(abs(square) / np.maximum((abs(amplitudes) ** 2).sum(1), 1e-300), 1)


def _energies(cosines: FloatArray, sines: FloatArray, gram: FloatArray) -> FloatArray:
    of_cosine, of_sine = np.split(gram.diagonal(), 2)
    crossed = gram.diagonal(len(cosines))
    energies = of_cosine * (cosines**2).sum(1) + of_sine * (sines**2).sum(1) + 2 * crossed * (cosines * sines).sum(1)
    return np.maximum(energies, 0)
