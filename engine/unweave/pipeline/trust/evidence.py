"""What separated sources show of their own errors.

Each lane, the residual too, is taken for a Gaussian with its own power at every point and its own spatial covariance.
The mix then leaves each a posterior variance (Duong, Vincent and Gribonval, 2010): none where a source sounds alone or
the channels tell it from the others, and much where they do not. This needs the sound alone, so it suits any method.
"""

from dataclasses import astuple, dataclass

import numpy as np
import scipy

from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.parallel import single_threaded_blas
from unweave.dsp.stft import power_of, window_size

_MILLISECONDS = 128  # of a frame
_TOP_HERTZ = 10_000  # little energy lies above
_FLOOR_BINS = 31  # the width of the median that leaves partials out of the noise floor
_MOST_CHANNELS = 4  # more would add cost and little evidence
_MOST_SAMPLES = 700_000  # of a block that are transformed
_EMPTY_LANE = 1e-6  # of all energy: a fainter residual may be mere rounding, which must not steer the draw
_ALONE = 0.9  # the share of a frame's energy with which a lane has it to itself
_POINTS = 2500  # of time and frequency at which the posterior is worked out


@dataclass(frozen=True, eq=False)
class Evidence:
    """Energies, which add up over the blocks of a recording."""

    lanes: FloatArray  # (sources + 1,); the last is the residual's
    variances: FloatArray  # (2, sources), if places vary with frequency, as in a room, or with time
    buried: FloatArray  # (sources,): what of each lies under the residual
    shared: FloatArray  # (sources,): each one's inner product with all else, which is the error of a posterior mean
    alone: FloatArray  # (sources,): what of each lies in frames that it has to itself
    floor: float  # of the sound that is steady both in time and across frequency, wherever it went

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))


def gather(sources: FloatArray, mix: FloatArray, rate: int, channels: list[int]) -> Evidence:
    """From one block's `sources` (sources, samples, channels), in some of these `channels`."""
    spectra, share = _sampled_spectra(sources, mix, rate, channels)
    scale = float(abs(spectra).max()) or 1.0
    spectra /= np.float32(scale)
    powers = power_of(spectra).sum(1)
    energies = powers.sum((1, 2), dtype=np.float64)
    # Points are drawn by the lanes' magnitudes, so that a weak source is sampled too.
    norms = np.maximum(energies, _EMPTY_LANE * energies.sum()) + 1e-30
    odds = np.sqrt((powers / norms[:, None, None].astype(np.float32)).sum(0)).ravel() + np.float32(1e-12)
    cumulative = np.cumsum(odds, dtype=np.float64)
    points, draws = np.unique(
        np.searchsorted(cumulative, (np.arange(_POINTS) + 0.5) / _POINTS * cumulative[-1]), return_counts=True
    )
    frames, bins = np.unravel_index(points, powers.shape[1:])
    weights = draws / odds[points]
    own = powers[:, frames, bins].astype(np.float64)
    with single_threaded_blas():
        by_bin = _covariances(spectra.transpose(0, 3, 1, 2), bins)
        by_frame = _covariances(spectra.transpose(0, 2, 1, 3), frames).real
        errors = [_posterior(own, by_bin), _posterior(own, by_frame), own[:-1] * own[-1] / (own.sum(0) + 1e-60)]
        shares = np.array(errors) @ weights / (own[:-1] @ weights + 1e-30)
    unit = scale**2 / share
    energies *= unit
    *variances, buried = shares.clip(0, 1) * energies[:-1]
    usual = scipy.ndimage.median_filter(np.median(powers.sum(0), axis=0), _FLOOR_BINS)
    with_mix = (spectra[:-1] * spectra.sum(0).conj()).real.sum((1, 2, 3), dtype=np.float64)
    in_frames = powers.sum(2, dtype=np.float64)
    alone = (in_frames * (in_frames > _ALONE * in_frames.sum(0))).sum(1)
    return Evidence(
        lanes=energies,
        variances=np.array(variances),
        buried=buried,
        shared=unit * with_mix - energies[:-1],
        alone=unit * alone[:-1],
        floor=unit * float(usual.sum()) * powers.shape[1],
    )


def _sampled_spectra(
    sources: FloatArray, mix: FloatArray, rate: int, channels: list[int]
) -> tuple[ComplexArray, float]:
    """(lanes, channels, frames, bins) of frames that do not overlap, and the share of the block that they cover."""
    size = min(window_size(_MILLISECONDS, rate), len(mix))
    channels = channels[:: -(-len(channels) // _MOST_CHANNELS)]
    count = min(len(mix) // size, max(_MOST_SAMPLES // (size * len(channels)), 8))
    frames = np.empty((len(sources) + 1, len(channels), count, size), np.float32)
    for frame, start in enumerate(np.linspace(0, len(mix) - size, count).astype(int)):
        for row, channel in enumerate(channels):
            frames[:-1, row, frame] = sources[:, start : start + size, channel]
            frames[-1, row, frame] = mix[start : start + size, channel]
    frames[-1] -= frames[:-1].sum(0)
    frames *= np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size) ** 2
    return scipy.fft.rfft(frames)[..., 2 : 3 + _TOP_HERTZ * size // rate].copy(), count * size / len(mix)


def _covariances(spectra: ComplexArray, rows: np.ndarray) -> ComplexArray:
    """Of trace 1, (lanes, rows, channels, channels), from (lanes, all rows, channels, values)."""
    used, places = np.unique(rows, return_inverse=True)
    chosen = spectra[:, used].astype(np.complex128)
    sums = chosen @ chosen.conj().mT
    return (sums / (np.trace(sums, axis1=2, axis2=3).real + 1e-60)[..., None, None])[:, places]


def _posterior(powers: FloatArray, covariances: ComplexArray) -> FloatArray:
    """The trace of C - C S^-1 C for each source's C, where S is the sum of all: (sources, points)."""
    each = powers[..., None, None] * covariances
    inverse = np.linalg.inv(each.sum(0) + (1e-7 * powers.sum(0) + 1e-30)[:, None, None] * np.eye(each.shape[-1]))
    return powers[:-1] - np.einsum("spij,spji->sp", each[:-1] @ inverse, each[:-1]).real
