"""Between gains and delays, which say where a source is, and spatial covariances."""

import numpy as np

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.directions import unit_directions
from unweave.room.hermitian import adjoint, conditioned
from unweave.room.spectra import Grid

_OVERSAMPLING = 16


def direct_covariances(
    gains: FloatArray, delays: FloatArray, grid: Grid, whitener: ComplexArray, echo: float
) -> ComplexArray:
    """Whitened covariances (bins, sources, channels, channels) of a direct path plus a share `echo` from everywhere."""
    steering = gains * np.exp(-2j * np.pi * grid.hertz[:, None, None] * delays)
    whitened = whitener[:, None] @ steering[..., None]
    return conditioned(whitened @ adjoint(whitened), echo)


def direct_share(spectra: ComplexArray, gains: FloatArray, delays: FloatArray, grid: Grid) -> float:
    """The share of the magnitude at points that lie far nearer to one source's direct path than to any other's."""
    steering = (gains * np.exp(2j * np.pi * grid.hertz[:, None, None] * delays)).astype(np.complex64)
    powers = (abs(spectra) ** 2).sum(1)
    misfits = np.sort(powers[:, None] * (1 + 1e-6) - abs(steering @ spectra) ** 2, axis=1)
    magnitudes = np.sqrt(powers)
    return float(magnitudes[misfits[:, 0] < 0.03 * misfits[:, 1]].sum() / (magnitudes.sum() + 1e-20))


def measure_places(spectra: ComplexArray, masks: FloatArray, grid: Grid) -> tuple[FloatArray, FloatArray]:
    """Gains and delays (sources, channels) of masked spectra; delays by GCC-PHAT (Knapp and Carter, 1976)."""
    gains = np.sqrt((masks @ (abs(spectra) ** 2).swapaxes(1, 2)).sum(0)) + 1e-20
    cross = masks @ (spectra * spectra[:, :1].conj()).swapaxes(1, 2)
    lags = _OVERSAMPLING * grid.size
    phases, delays = np.zeros(lags // 2 + 1, np.complex64), np.zeros(gains.shape)
    for source, channel in np.ndindex(gains.shape):
        phases[grid.bins] = cross[:, source, channel] / (abs(cross[:, source, channel]) + 1e-20)
        delays[source, channel] = (np.fft.irfft(phases).argmax() + lags // 2) % lags - lags // 2
    return unit_directions(gains), delays / (_OVERSAMPLING * grid.rate)
