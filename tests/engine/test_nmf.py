"""Non-negative matrix factorisation, against factors that are known."""

import numpy as np

from unweave import Progress
from unweave.dsp.nmf import kullback_leibler_nmf


def test_a_stack_of_low_rank_is_recovered_and_points_of_no_weight_are_filled_in():
    random = np.random.default_rng(0)
    true = random.random((2, 20, 2)) @ random.random((2, 2, 30))
    start = random.random((2, 20, 2)) + 0.1, random.random((2, 2, 30)) + 0.1
    left, right = kullback_leibler_nmf(true, *start, 500, Progress())
    assert abs(left @ right - true).max() < 0.02
    weights = (random.random(true.shape) > 0.2).astype(float)
    left, right = kullback_leibler_nmf(np.where(weights, true, 50), *start, 500, Progress(), weights)
    assert abs(left @ right - true).max() < 0.05
