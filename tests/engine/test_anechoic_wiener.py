"""The Wiener filter for known steering vectors, against its textbook form."""

import numpy as np
import pytest

from unweave.core.progress import Progress
from unweave.dsp.wiener import anechoic
from unweave.dsp.wiener.anechoic import anechoic_wiener

FRAMES, BINS = 5, 3


def complex_noise(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def unit_vectors(rng, channels, sources):
    vectors = complex_noise(rng, BINS, channels, sources)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.mark.parametrize(("channels", "sources"), [(2, 3), (2, 2), (4, 2)])
def test_an_image_is_its_covariance_over_the_sum_of_all(channels, sources, monkeypatch):
    monkeypatch.setattr(anechoic, "_ENTRIES_AT_ONCE", 2 * BINS * channels * sources)  # two frames at a time
    rng = np.random.default_rng(0)
    spectra = complex_noise(rng, channels, FRAMES, BINS)
    powers = rng.uniform(0.1, 2, (sources + 1, FRAMES, BINS))
    vectors = unit_vectors(rng, channels, sources)
    diffuseness = rng.uniform(0.01, 0.5, sources)

    images = anechoic_wiener(spectra, powers, vectors, diffuseness, Progress())

    diffuse = np.eye(channels) / channels
    for frame, bin_ in np.ndindex(FRAMES, BINS):
        shapes = [
            (1 - d) * np.outer(a, a.conj()) + d * diffuse for a, d in zip(vectors[bin_].T, diffuseness, strict=True)
        ]
        covariances = powers[:, frame, bin_, None, None] * np.array([*shapes, diffuse])
        expected = covariances[:-1] @ np.linalg.solve(covariances.sum(0), spectra[:, frame, bin_])
        np.testing.assert_allclose(images[..., frame, bin_], expected, atol=1e-5)


def test_without_noise_or_echoes_the_mixing_is_undone():
    rng = np.random.default_rng(1)
    vectors = unit_vectors(rng, 3, 2)
    truth = np.einsum("fcs,stf->sctf", vectors, complex_noise(rng, 2, FRAMES, BINS))
    powers = np.ones((3, FRAMES, BINS))
    powers[-1] = 1e-8
    np.testing.assert_allclose(
        anechoic_wiener(truth.sum(0), powers, vectors, np.zeros(2), Progress()), truth, atol=1e-5
    )
