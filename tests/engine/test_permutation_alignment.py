"""Permutation alignment, against a known shuffle."""

import numpy as np

from unweave.dsp.permutation_alignment import permutation_alignment


def test_alignment_undoes_the_shuffle_of_some_bins():
    rng = np.random.default_rng(0)
    activity = rng.dirichlet(np.ones(4), 50).T
    masks = np.array([rng.permutation(activity) if k % 3 == 0 else activity for k in range(129)])
    order = permutation_alignment(masks, *np.ones((2, 129, 1, 50)), np.linspace(0, 4000, 129))
    assert (np.take_along_axis(masks, order[..., None], 1) == activity).all()
