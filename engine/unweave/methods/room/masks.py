"""First estimates of the sources: soft masks (bins, sources, frames) from a cACGMM."""

import numpy as np
import scipy

from unweave.analysis.directions.places.onsets import rising
from unweave.analysis.directions.places.whitened import WhitenedStft
from unweave.core.arrays import BoolArray, ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.cacgmm import Bands, band_activity, band_tied_prior, normalised
from unweave.dsp.hermitian import pack, regularised, transformed
from unweave.dsp.permutation_alignment import permutation_alignment
from unweave.dsp.powers import raised

_TEMPERING = 0.6  # the exponent on densities: echoes make neighbouring points alike, so each says less
_POOLING = 0.3  # the weight of the whole spectrum in a band's prior
_PRIOR_FLOOR = 0.003  # for each source

_ONSET_BANDS = 8
_ONSET_ITERATIONS = 4
ECHO_DECAY = 0.6  # the power that a frame hands on to the next, 32 ms later: a reverberation time of 0.85 s
LEAST_RISE = 0.02  # the weight of a point that does not rise
_ECHO_TEMPERING = 0.3  # the exponent on densities, where they are weighed against the echoes' powers

_GATE_FRAMES = 50  # 1.6 s around a clear onset, in which its source may sound
_GATE_LAG = 6  # frames by which that stretch is late, so that 1 s of it follows the onset
_LEAST_ONSET_SHARE = 0.17  # a clear onset has this much of the strongest one nearby
_LEAST_ONSET = 0.004  # and this share of the spectrum

_CLUSTER_BANDS = 12
_CLUSTER_ITERATIONS = 3


def onset_masks(stft: WhitenedStft, covariances: ComplexArray) -> tuple[FloatArray, BoolArray]:
    """Masks from `covariances` (bins, sources, M, M), and the gates (sources, frames) within which each may sound."""
    whitened = regularised(pack(transformed(covariances, stft.whitener[:, None])))
    tyler_weights = stft.observations.tyler_weights(whitened)
    masks, onsets = following_echoes(stft, stft.observations.relative_densities(tyler_weights))
    audible = stft.loudness > 4 * stft.noise_floor + 1e-6 * stft.size
    strengths = scipy.ndimage.uniform_filter1d(Bands(stft.hertz, _ONSET_BANDS).means(onsets * audible).mean(0), 5)
    strongest = scipy.ndimage.maximum_filter1d(strengths.sum(0), _GATE_FRAMES)
    is_clear = strengths > np.maximum(_LEAST_ONSET_SHARE * strongest, _LEAST_ONSET)
    return masks, scipy.ndimage.maximum_filter1d(is_clear, _GATE_FRAMES, origin=_GATE_LAG)


def following_echoes(stft: WhitenedStft, densities: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Masks in which direction decides a rising point and its echoes go with it; and the masks of the rises alone."""
    bands = Bands(stft.hertz, _ONSET_BANDS)
    rises = rising(stft.loudness) + LEAST_RISE
    masks = normalised(densities)
    for _ in range(_ONSET_ITERATIONS):
        masks = normalised(densities * _prior(masks * (rises * stft.presence), bands))
    powers = masks * (rises * stft.loudness)
    for frame in range(1, powers.shape[2]):
        powers[..., frame] += ECHO_DECAY * powers[..., frame - 1]
    powers = scipy.ndimage.uniform_filter1d(powers, 3, axis=0).clip(0) + 1e-12
    return normalised(normalised(powers) * raised(densities, _ECHO_TEMPERING)), masks * rises


def direct_masks(stft: WhitenedStft) -> FloatArray:
    """By the direct paths alone."""
    assert stft.direct_covariances is not None
    tyler_weights = stft.observations.tyler_weights(stft.direct_covariances)
    return normalised(stft.observations.relative_densities(tyler_weights, _TEMPERING))


def cacgmm_masks(stft: WhitenedStft, masks: FloatArray, progress: Progress) -> FloatArray:
    """EM from `masks`, with a permutation alignment before every other iteration."""
    observations = stft.observations
    bands = Bands(stft.hertz, _CLUSTER_BANDS)
    tyler_weights = observations.tyler_weights(regularised(observations.scatter(masks**2 * stft.presence)))
    for iteration in range(_CLUSTER_ITERATIONS):
        progress.check()
        if iteration % 2 == 0:
            by_direction = normalised(observations.relative_densities(tyler_weights))
            order = permutation_alignment(by_direction, stft.presence, stft.loudness, stft.hertz)
            masks, tyler_weights = (np.take_along_axis(each, order[..., None], 1) for each in (masks, tyler_weights))
            progress.check()
        posteriors = masks * stft.presence
        tyler_weights = observations.tyler_weights(regularised(observations.update(posteriors, tyler_weights)))
        densities = observations.relative_densities(tyler_weights, _TEMPERING)
        masks = normalised(densities * _prior(posteriors, bands) * stft.gates)
    return masks


def _prior(posteriors: FloatArray, bands: Bands) -> FloatArray:
    pooling = np.full_like(bands.widths, _POOLING / len(bands.widths))
    return band_tied_prior(band_activity(posteriors, bands, pooling), bands, _PRIOR_FLOOR)
