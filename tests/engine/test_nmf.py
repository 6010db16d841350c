"""Non-negative matrix factorisation, against factors that are known."""

import numpy as np
import pytest

from unweave import Progress
from unweave.dsp.nmf import beta_divergence, beta_gradient_parts, fixed_dictionary_nmf, kullback_leibler_nmf


def test_a_stack_of_low_rank_is_recovered_and_points_of_no_weight_are_filled_in():
    random = np.random.default_rng(0)
    true = random.random((2, 20, 2)) @ random.random((2, 2, 30))
    start = random.random((2, 20, 2)) + 0.1, random.random((2, 2, 30)) + 0.1
    left, right = kullback_leibler_nmf(true, *start, 500, Progress())
    assert abs(left @ right - true).max() < 0.02
    weights = (random.random(true.shape) > 0.2).astype(float)
    left, right = kullback_leibler_nmf(np.where(weights, true, 50), *start, 500, Progress(), weights)
    assert abs(left @ right - true).max() < 0.05


def test_the_activations_of_a_known_dictionary_are_recovered_and_a_fit_can_be_resumed():
    random = np.random.default_rng(0)
    dictionary = random.random((3, 40)) ** 4
    true = np.array([[1, 2, 3], [4, 0, 0.5], [0, 0, 0]])
    found = fixed_dictionary_nmf(true @ dictionary, dictionary, 1000, Progress())
    assert found == pytest.approx(true, abs=1e-3)
    assert fixed_dictionary_nmf(true @ dictionary, dictionary, 1, Progress(), start=found) == pytest.approx(
        true, abs=1e-3
    )


def test_the_beta_divergence_and_its_gradient():
    magnitudes = np.array([900.0])
    model = np.array([400.0])
    assert beta_divergence(magnitudes, magnitudes) == 0
    assert beta_divergence(magnitudes, model) == pytest.approx(2 * (30 - 20) ** 2 / 20, rel=1e-4)
    negative, positive = beta_gradient_parts(magnitudes, model)
    slope = beta_divergence(magnitudes, model + 0.5) - beta_divergence(magnitudes, model - 0.5)
    assert positive - negative == pytest.approx(slope, rel=1e-4)
