"""GCC-PHAT: generalised cross-correlation with the phase transform (Knapp and Carter, 1976).

A cross-spectrum is `second * first.conj()`. Its correlation peaks at the delay by which the second signal is late.
"""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray


def phase_transform(cross: ComplexArray, floor: float = 1e-20, exponent: float = 1) -> ComplexArray:
    """Whiten a cross-spectrum, except where it is under `floor`. An `exponent` under 1 keeps some of its magnitude."""
    return cross / (abs(cross) ** exponent + floor)


def cross_correlation(cross: ComplexArray, bin_hertz: float, longest: float, size: int) -> tuple[FloatArray, ...]:
    """Delays in seconds up to `longest` either way, and the correlation at each, by an inverse FFT of `size` points.

    `cross` (bins,) starts at 0 Hz. Each further bin adds its magnitude where it is in phase, and that first one half.
    """
    step = 1 / (size * bin_hertz)
    reach = min(int(longest / step), size // 2 - 1)
    lags = np.arange(-reach, reach + 1)
    return lags * step, np.fft.irfft(cross, size)[lags] * size / 2


def advance_phasors(hertz: FloatArray, seconds: FloatArray | float) -> ComplexArray:
    """exp(2 pi i f t) in single precision, broadcast: the factors that take a delay of `seconds` out of a spectrum.

    `(cross @ advance_phasors(hertz[:, None], delays)).real` is the correlation at any chosen delays.
    """
    radians = np.asarray(hertz * (2 * np.pi * seconds), np.float32)
    return np.cos(radians) + 1j * np.sin(radians)  # quicker than a complex exponential
