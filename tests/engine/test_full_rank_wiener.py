"""The full-rank model and its Wiener filter, against known answers."""

import numpy as np
import pytest

from unweave.core.progress import Progress
from unweave.dsp.hermitian import adjoint, pack, unpack
from unweave.dsp.wiener.full_rank import FullRankModel, Stages


def complex_normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def drawn(channels, frames):
    """Two bins of three sources that follow the model: the mixture, the powers and the covariances."""
    rng = np.random.default_rng(0)
    roots = complex_normal(rng, 2, 3, channels, 2 * channels) / np.sqrt(2 * channels)
    powers = rng.lognormal(0, 2, (2, 3, frames)).astype(np.float32)
    images = np.sqrt(powers[:, :, None]) * (roots @ complex_normal(rng, 2, 3, 2 * channels, frames))
    return images.sum(1).astype(np.complex64), powers, roots @ adjoint(roots)


@pytest.mark.parametrize("channels", [2, 3])
@pytest.mark.parametrize("moves", [False, True])
def test_the_filter_and_the_slope_are_the_textbooks(channels, moves):
    mixture, powers, covariances = drawn(channels, 30)
    identity = np.eye(channels)
    by_frame = covariances[:, :, None].repeat(30, 2)
    stages = Stages(3)
    if moves:  # the last source's covariance fades into the identity
        fade = np.linspace(0, 1, 30)
        stages = Stages(3, np.array([*[[np.ones(30), np.zeros(30)]] * 2, [1 - fade, fade]], np.float32))
        by_frame[:, 2] += fade[:, None, None] * (identity - by_frame[:, 2])
        covariances = np.insert(covariances, 3, identity, axis=1)
    model = FullRankModel(mixture, pack(covariances), pack(np.array([identity] * 2))[..., None], stages, Progress())

    inverse = np.linalg.inv(np.einsum("bst,bstij->btij", powers, by_frame) + 0.5 * identity)
    solution = np.einsum("btij,bjt->bti", inverse, mixture)
    images = np.einsum("bst,bstij,btj->sbit", powers, by_frame, solution)
    np.testing.assert_allclose(
        list(model.wiener_estimates(powers, np.array([2 * identity] * 2))), 2 * images, atol=0.01
    )
    numerator, denominator = model.step(powers, learn=False)
    np.testing.assert_allclose(numerator, np.einsum("bti,bstij,btj->bst", solution.conj(), by_frame, solution), 0.01)
    np.testing.assert_allclose(denominator, np.einsum("btij,bstji->bst", inverse, by_frame), 0.01)


def test_given_the_powers_the_covariances_are_learnt():
    mixture, powers, covariances = drawn(2, 10_000)
    start = pack(np.broadcast_to(np.eye(2), covariances.shape))
    model = FullRankModel(mixture, start, np.zeros((2, 4, 1), np.float32), Stages(3), Progress())
    for _ in range(20):
        model.step(powers)
    np.testing.assert_allclose(unpack(model.covariances), covariances, atol=0.08)
