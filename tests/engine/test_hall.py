"""The `hall` method: music at microphones."""

from functools import cache

import numpy as np

import unweave
from mixtures import sdr
from rooms import RATE, ensemble, heard, response, with_hiss
from unweave import Recording

MELODIES = [[45, 48, 50, 52, 53, 50, 47, 45], [61, 59, 57, 60, 62, 58, 57, 59], [71, 70, 68, 70, 67, 69, 72, 70]]
LAGS = (4e-4, 0, -4e-4)


@cache
def trio(echo=0.8):
    return heard(ensemble(MELODIES), [response(k, [0, lag], echo=echo) for k, lag in enumerate(LAGS)])


def test_a_trio_is_counted_and_a_second_channel_helps():
    recording = Recording(trio().sum(0), RATE)
    result, found = unweave.separate(recording), unweave.count(recording)
    assert (result.method, result.count, found.method, found.count) == ("hall", 3, "players", 3)
    alone = unweave.separate(Recording(trio().sum(0)[:, 0], RATE), sources=3)
    assert sdr(trio()[..., :1], result.sources[..., :1]).mean() > max(sdr(trio()[..., :1], alone.sources).mean(), 10)
    np.testing.assert_array_equal(unweave.separate(recording, sources=3).sources, result.sources)


def test_without_echoes_the_delays_are_reported():
    result = unweave.separate(Recording(trio(0).sum(0), RATE), quality="fast")
    np.testing.assert_allclose(result.delays[:, 1], LAGS, atol=2e-5)
    assert sdr(trio(0), result.sources).min() > 15


def test_hiss_goes_to_the_residual_and_a_drone_does_not():
    truth = heard(ensemble([[45] * 8, MELODIES[2]]), [response(k, [0, LAGS[k]]) for k in range(2)])
    mix = with_hiss(truth, -15)
    result = unweave.separate(Recording(mix, RATE), sources=2, quality="fast")
    hiss = mix - truth.sum(0)
    assert ((result.residual - hiss) ** 2).sum() < 0.6 * (hiss**2).sum() and sdr(truth, result.sources).min() > 12
