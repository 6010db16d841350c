"""The parts of the cACGMM, against known answers."""

import numpy as np
import pytest

from unweave.dsp.cacgmm import Bands, Observations, band_activity, band_tied_prior
from unweave.dsp.hermitian import outer, pack, regularised


def observed(covariance, frames=20_000):
    """One bin of complex Gaussian vectors, scaled to unit length."""
    real, imaginary = np.random.default_rng(0).normal(size=(2, len(covariance), frames))
    vectors = np.linalg.cholesky(covariance) @ (real + 1j * imaginary)
    return Observations(outer(vectors[None] / np.linalg.norm(vectors, axis=0)), floor=1e-4)


def covariance_of(channels):
    steering = np.exp(1j * np.arange(channels))
    return 0.6 * np.outer(steering, steering.conj()) + 0.4 * np.eye(channels)


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_the_density_averages_to_one_over_the_sphere(channels):
    uniform = observed(np.eye(channels))
    weights = uniform.tyler_weights(pack(np.array([[7 * covariance_of(channels), np.eye(channels)]])))
    densities = uniform.densities(weights)
    np.testing.assert_allclose(densities.mean(2), 1, atol=0.05)
    relative = densities / densities.max(1, keepdims=True)
    np.testing.assert_allclose(uniform.relative_densities(weights, 0.5), np.sqrt(relative), rtol=1e-4)


@pytest.mark.parametrize("channels", [2, 4])
def test_the_update_converges_to_the_covariance_which_the_plain_scatter_misses(channels):
    truth = pack(covariance_of(channels))
    observations = observed(covariance_of(channels))
    posteriors = np.ones((1, 1, observations.products.shape[2]), np.float32)
    estimate = observations.scatter(posteriors)
    assert abs(regularised(estimate, 0) - truth).max() > 0.1
    for _ in range(15):
        estimate = observations.update(posteriors, observations.tyler_weights(estimate))
    assert abs(regularised(estimate, 0) - truth).max() < 0.03


def test_the_prior_follows_its_band_and_the_whole_spectrum_as_far_as_that_is_pooled():
    bands = Bands(np.linspace(0, 4000, 200), 6)
    is_low = np.arange(200) < 50
    posteriors = np.stack([is_low, ~is_low], 1)[..., None].astype(np.float32)

    def ends(pooling, floor):
        return band_tied_prior(band_activity(posteriors, bands, pooling), bands, floor)[[0, -1], :, 0]

    np.testing.assert_allclose(ends(np.zeros(6), 0), np.eye(2), atol=1e-6)
    np.testing.assert_allclose(ends(np.zeros(6), 0.125), [[0.9, 0.1], [0.1, 0.9]], atol=1e-6)
    np.testing.assert_allclose(ends(bands.widths, 0), (np.eye(2) + np.array([0.25, 0.75])) / 2, atol=1e-6)
