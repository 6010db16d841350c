"""Steps that are written for speed give what the plain library call gives."""

import numpy as np
import pytest
from scipy import ndimage, optimize

from unweave.core.values.directions import pair_up
from unweave.dsp.powers import raised
from unweave.dsp.resampling import interpolated
from unweave.dsp.smoothing import blurred, running_median
from unweave.dsp.wiener.instantaneous import Mixing, scorer


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (2, 130, 33)])
@pytest.mark.parametrize(("bins", "frames"), [(0, 3), (1.2, 0), (12, 0.5)])
def test_blurring_is_scipys_gaussian_filter(shape, bins, frames):
    values = np.random.default_rng(0).random(shape, np.float32)
    wanted = ndimage.gaussian_filter(values, (frames, bins), truncate=2.5, axes=(-2, -1))
    assert np.allclose(blurred(values, bins, frames), wanted, atol=1e-6)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("length", [5, 9])
def test_a_short_running_median_is_exact(axis, length):
    values = np.random.default_rng(0).random((40, 50), np.float32)
    wanted = ndimage.median_filter(values, length, mode="mirror", axes=(axis,))
    assert np.array_equal(running_median(values, length, axis), wanted)


def test_interpolation_is_numpys():
    rng = np.random.default_rng(0)
    rows, positions = rng.random((3, 10)), rng.uniform(0, 13, (3, 4, 20))
    wanted = [np.interp(at, np.arange(10), row, right=0) for row, at in zip(rows, positions, strict=True)]
    assert np.allclose(interpolated(rows, positions), wanted, atol=1e-6)


def test_a_power_of_zero_is_zero():
    assert np.allclose(raised(np.array([0, 0.0625, 1, 81]), 0.25), [0, 0.5, 1, 3])


@pytest.mark.parametrize("shape", [(1, 1), (3, 5), (5, 3), (6, 6), (0, 2)])
def test_few_are_paired_as_scipy_pairs_them(shape):
    costs = np.random.default_rng(0).random(shape)
    assert pair_up(costs) == list(zip(*optimize.linear_sum_assignment(costs), strict=True))


def test_stereo_scores_are_those_of_the_inverse_covariance():
    rng = np.random.default_rng(0)
    a = rng.standard_normal((3, 2), np.float32)
    x, v = rng.standard_normal((2, 2, 4, 5), np.float32), rng.random((3, 4, 5), np.float32)
    inverse = np.linalg.inv(np.einsum("sm,sn,stf->tfmn", a, a, v) + 0.1 * np.eye(2))
    score, gain = scorer(x, Mixing(a, 0.1))(v)
    assert np.allclose(score, np.einsum("sm,tfmn,rntf->rstf", a, inverse, x), atol=1e-4)
    assert np.allclose(gain, np.einsum("sm,tfmn,sn->stf", a, inverse, a), atol=1e-4)
