"""Fitting the full-rank model at one window length, with NMF for the sources' powers.

Each source's powers are a product of spectra and activations, which ties the bins together. They are fitted by the
multiplicative updates of multichannel NMF (Sawada, Kameoka, Araki and Ueda, 2013), with loud bins weighing more.
"""

import numpy as np
import scipy

from unweave.analysis.directions.places.whitened import WhitenedStft
from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.hermitian import regularised
from unweave.dsp.nmf import kullback_leibler_nmf
from unweave.dsp.noise_floor import above
from unweave.dsp.wiener.full_rank import FullRankModel, Stages

_COMPONENTS = 22  # of a source, at most
_START_ITERATIONS = 10  # of the NMF that starts the factors
_ACTIVATION_EXPONENT = 0.8  # of their update: a longer step than the paper's square root
_NOISE_MARGIN = 1.3  # a patch goes to the sources as far as its power is over this many times the noise's
_FLOOR = 1e-7  # of a power; whitened spectra have a mean of 1
_TINY = 1e-20


def wiener_images(
    stft: WhitenedStft, masks: FloatArray, iterations: int, progress: Progress, *, fixed_powers: bool = False
) -> FloatArray:
    """The images (sources, channels, samples), without the noise, under a model that starts from `masks`.

    With `fixed_powers` the iterations fit only covariances and noise, under powers halfway from the masks' to NMF's.
    """
    model = _initial_model(stft, masks, progress)
    signal_share = 1 - stft.noise_floor / np.maximum(stft.loudness, 1.1 * stft.noise_floor + _TINY)
    masked_powers = masks * stft.power * signal_share + _FLOOR
    bin_weights = np.sqrt(stft.loudness.mean(2))  # errors in loud bins are what is heard
    bin_weights = bin_weights / (bin_weights.mean() + _TINY) + 1e-6
    spectra, activations = _initial_factors(masked_powers, bin_weights, progress)
    powers = _product(spectra, activations)
    if fixed_powers:
        powers = np.sqrt(powers * masked_powers)

    for iteration in range(iterations):
        numerator, denominator = (each.swapaxes(0, 1) for each in model.step(powers))
        if fixed_powers:
            continue
        if iteration % 2:
            spectra *= np.sqrt(numerator @ activations.mT / (denominator @ activations.mT + _TINY))
        else:
            weighted = (spectra * bin_weights).mT
            activations *= (weighted @ numerator / (weighted @ denominator + _TINY)) ** _ACTIVATION_EXPONENT
        spectra, activations = np.maximum(spectra, 1e-12), np.maximum(activations, 1e-12)
        powers = _product(spectra, activations)

    # A last update frees each point from the NMF. It would take the chance peaks of noise, which a patch does not have.
    numerator, denominator = model.step(powers, learn=False)
    patches = scipy.ndimage.uniform_filter(stft.loudness, (5, 1, 3)).clip(0)
    above_noise = above(patches, _NOISE_MARGIN * model.noise_gain * stft.noise_floor)
    powers = powers * np.sqrt(numerator / denominator) * above_noise + _FLOOR
    return np.array([stft.synthesise(image) for image in model.wiener_estimates(powers, stft.unwhitener)])


def _initial_model(stft: WhitenedStft, masks: FloatArray, progress: Progress) -> FullRankModel:
    """With the covariances of the direct paths or, given echoes, of the points that are surely one source's."""
    stages = Stages(masks.shape[1], stft.stages)
    covariances = stft.direct_covariances
    if covariances is None:
        weights = stages.spread((masks * masks) ** 2 * stft.presence)
        tyler_weights = stft.observations.tyler_weights(regularised(stft.observations.scatter(weights)))
        progress.check()
        covariances = regularised(stft.observations.update(weights, tyler_weights))
    # The quietest points hold some echo besides the noise, so their covariance is an upper bound.
    return FullRankModel(stft.whitened, covariances, stft.noise_covariance, stages, progress)


def _initial_factors(powers: FloatArray, bin_weights: FloatArray, progress: Progress) -> tuple[FloatArray, FloatArray]:
    """Spectra (sources, bins, components) and activations (sources, components, frames) that roughly give `powers`."""
    bins, _, frames = powers.shape
    components = int(np.clip(frames / 2, 2, _COMPONENTS))
    rng = np.random.default_rng(frames)
    # Every source starts alike, so that the result does not depend on their order.
    spectra = 0.1 + rng.random((bins, components), np.float32)
    activations = 0.1 + rng.random((components, frames), np.float32)
    magnitudes = np.sqrt(np.ascontiguousarray(powers.swapaxes(0, 1)) * bin_weights)  # powers show only the loudest
    factors = kullback_leibler_nmf(magnitudes, spectra, activations, _START_ITERATIONS, progress)
    spectra, activations = map(np.square, factors)
    return spectra * (powers.sum(2).T[..., None] / (spectra @ activations.sum(2, keepdims=True))), activations


def _product(spectra: FloatArray, activations: FloatArray) -> FloatArray:
    """Powers (bins, sources, frames)."""
    return (spectra @ activations + _FLOOR).swapaxes(0, 1)
