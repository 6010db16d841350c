"""The shared signal processing, against answers that are known."""

from itertools import product

import numpy as np
import pytest

from unweave import Progress
from unweave.dsp.peaks import parabolic_offset
from unweave.dsp.stft import Stft, power_of
from unweave.dsp.viterbi import DenseTransitions, DistanceTransitions, SparseTransitions, viterbi


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["dense", "changing", "sparse", "distance"])
def test_viterbi_finds_the_best_of_all_paths(kind, seed):
    random, steps, states = np.random.default_rng(seed), 5, 4
    gains, scores = random.normal(size=(steps, states)), random.normal(size=(steps - 1, states, states))
    transitions = DenseTransitions(scores)
    if kind == "dense":
        scores[:] = scores[0]
        transitions = DenseTransitions(scores[0])
    elif kind == "sparse":
        origins, costs = np.add.outer([0, 1], range(states)) % states, random.random((2, states))
        scores[:] = -np.inf
        scores[:, np.arange(states), origins] = -costs
        transitions = SparseTransitions(origins, costs)
    elif kind == "distance":
        positions = np.sort(random.uniform(0, 2, states))
        scores[:] = -np.minimum(abs(positions[:, None] - positions), 0.8)
        transitions = DistanceTransitions(positions, 0.8)

    def total(path):
        return gains[range(steps), path].sum() + scores[range(steps - 1), path[1:], path[:-1]].sum()

    assert tuple(viterbi(gains, transitions, Progress())) == max(product(range(states), repeat=steps), key=total)


def test_parabolic_interpolation_finds_the_top_of_a_parabola_and_keeps_to_its_limit():
    tops = np.array([-0.4, 0.0, 0.25, 3.0])
    values = (5 - 2 * (x - tops) ** 2 for x in (-1, 0, 1))
    assert parabolic_offset(*values) == pytest.approx([-0.4, 0, 0.25, 1])
    assert (parabolic_offset(1.0, 1.0, 1.0), parabolic_offset(1.0, 2.0, 3.0, limit=0.5)) == (0, 0.5)


@pytest.mark.parametrize(("overlap", "shape"), [(2, "sine"), (4, "hann")])
def test_the_stft_inverts_keeps_the_power_of_noise_and_knows_its_axes(overlap, shape):
    transform = Stft.lasting(32, 8000, overlap, shape, keeps_power=True)
    noise = np.random.default_rng(0).normal(0, 3, (2, 40_001))
    assert power_of(transform.forward(noise)).mean() == pytest.approx(9, rel=0.03)
    assert np.allclose(transform.inverse_by_bin(transform.forward_by_bin(noise), 40_001), noise, atol=1e-5)
    time = np.arange(8000) / 8000
    blip = power_of(transform.forward(np.sin(2 * np.pi * 1000 * time) * np.exp(-(((time - 0.4) / 0.02) ** 2))))
    frame, peak_bin = np.unravel_index(blip.argmax(), blip.shape)
    assert (transform.seconds(len(blip))[frame], transform.hertz[peak_bin]) == pytest.approx((0.4, 1000))
