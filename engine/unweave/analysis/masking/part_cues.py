"""Cues to whose a point is, that need a guess at a part: its mask (frames, bands)."""

import numpy as np
import scipy

from unweave.analysis.masking.bands import Bands
from unweave.analysis.masking.melody import Melody
from unweave.analysis.masking.mix_cues import Cues, shifted
from unweave.analysis.masking.repetition import similar_frames
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.nmf import kullback_leibler_nmf
from unweave.dsp.smoothing import MOST_LOG_RATIO, blurred, log_ratio
from unweave.dsp.spectrogram import TINY

LOW_HERTZ = 1000  # below this, bands are single bins, and a low pitch can be found
_IN_TUNE_HERTZ = 2  # with a hundredth of the frequency, the mistuning that counts by half
_NMF_ITERATIONS = 10


def surroundings(role: str, bands: Bands, mask: FloatArray) -> Cues:
    """A part's share along time and across frequency, near the point and far from it."""
    magnitudes = np.sqrt(bands.power)
    own = mask * magnitudes
    register = scipy.ndimage.gaussian_filter1d(own.sum(0) / magnitudes.sum(0), 2)
    return {
        f"{role} along time": np.log(blurred(own, 0, 3) / magnitudes + 0.01).clip(max=3),
        f"{role} across bands": np.log(_boxed(own, 15) / _boxed(magnitudes, 15) + 0.01),
        f"{role} in the band": np.log(register + 0.01),
        f"{role} in the frame": np.log(own.sum(1) / magnitudes.sum(1) + 0.01)[:, None],
    }


def _boxed(values: FloatArray, bands: int) -> FloatArray:
    return abs(scipy.ndimage.uniform_filter1d(values, bands, axis=1)) + TINY


def melody_cues(bands: Bands, lead: FloatArray, melody: Melody) -> Cues:
    hertz = bands.hertz
    pitch = melody.hertz[:, None]
    return {
        "melody's comb": melody.comb(hertz),
        "melody's wide comb": np.cos(2 * np.pi * hertz / pitch) / (1 + (hertz / (15 * pitch)) ** 2),
        "melody's salience": melody.salience[:, None],
        "above the melody": np.tanh(3 * np.log((hertz + 1) / (0.75 * pitch))),
        "in tune with the melody": in_tune(bands, pitch),
        "lead at the next harmonics": next_harmonics(bands, lead, pitch),
        "melody's harmonic": np.log(hertz / pitch + 0.5),
        "melody's distance from usual": abs(np.log2(pitch / melody.usual_hertz)),
        "melody's movement": np.log(blurred(abs(np.log2(shifted(pitch, 1) / pitch)).clip(max=0.03), 0, 8) + 1e-3),
    }


def in_tune(bands: Bands, pitch: FloatArray) -> FloatArray:
    """How near a low point's instantaneous frequency is to a harmonic: finer than the bins can tell."""
    hertz = bands.hertz[bands.hertz < LOW_HERTZ]
    mid = bands.mid[:, : len(hertz)]
    turns = shifted(mid, 1) * mid.conj()
    cycles = np.angle(turns + shifted(turns, -1)) / (2 * np.pi) - hertz * bands.hop_seconds
    exact = hertz + (cycles - cycles.round()) / bands.hop_seconds
    distance = exact - pitch * np.maximum(np.round(exact / pitch), 1)
    return bands.padded(1 / (1 + (distance / (_IN_TUNE_HERTZ + 0.01 * hertz)) ** 2))


def next_harmonics(bands: Bands, mask: FloatArray, pitch: FloatArray) -> FloatArray:
    """A part's magnitude one harmonic lower and higher, over the point's: a spectral envelope is smooth."""
    magnitudes = np.sqrt(bands.power)
    lower, higher = (bands.at(mask * magnitudes, bands.hertz + step) for step in (-pitch, pitch))
    return log_ratio(lower + higher, magnitudes)


def over_repetition(bands: Bands, own: FloatArray, weights: FloatArray, mask: FloatArray | float = 1) -> FloatArray:
    """REPET-SIM with a weighted mean in place of the median, over the frames in which a part is similar."""
    similar = similar_frames(bands.hertz, bands.hop_seconds, own)
    frames, count = similar.shape
    rows = count * np.arange(frames + 1)
    gather = scipy.sparse.csr_array((np.ones(similar.size, np.float32), similar.ravel(), rows), (frames, frames))
    magnitudes = np.sqrt(bands.power)
    weights = weights + 1e-3
    return log_ratio(magnitudes, gather @ (weights * mask * magnitudes) / (gather @ weights))


def over_nmf(
    magnitudes: FloatArray, modelled: FloatArray, weights: FloatArray | None, rank: int, progress: Progress
) -> FloatArray:
    """Against a Kullback-Leibler NMF of `modelled`."""
    random = np.random.default_rng(0)
    gains = random.random((len(modelled), rank), np.float32) + 0.1
    spectra = (random.random((rank, modelled.shape[1]), np.float32) + 0.1) * modelled.mean(0) / rank
    weights = None if weights is None else weights + 0.01
    gains, spectra = kullback_leibler_nmf(modelled, gains, spectra, _NMF_ITERATIONS, progress, weights)
    return log_ratio(magnitudes, gains @ spectra)


def direction_cues(bands: Bands, masks: FloatArray, roles: tuple[str, ...]) -> Cues:
    """The likelihood ratio of two complex angular central Gaussians in each band: a part's and the last's."""
    if (stereo := bands.stereo) is None:
        return {f"direction of the {role}": np.zeros(1, np.float32) for role in roles[:-1]}
    left, right, real, imaginary = stereo

    def log_likelihood(mask: FloatArray) -> FloatArray:
        # The covariance is [[a, x + iy], [x - iy, b]], at unit trace and with a loaded diagonal.
        sums = np.einsum("tf,ktf->kf", mask**2 / np.sqrt(bands.power), stereo)
        sums = scipy.ndimage.gaussian_filter1d(sums, 4)
        a, b, x, y = sums / (sums[0] + sums[1] + TINY)
        a += 0.005
        b += 0.005
        quadratic = b * left + a * right - 2 * (x * real + y * imaginary)
        return np.log(a * b - x * x - y * y) - 2 * np.log(abs(quadratic) + TINY)

    *parts, other = map(log_likelihood, masks)
    return {
        f"direction of the {role}": (part - other).clip(-MOST_LOG_RATIO, MOST_LOG_RATIO)
        for role, part in zip(roles, parts, strict=False)
    }
