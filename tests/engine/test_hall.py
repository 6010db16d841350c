"""The `hall` method: music at microphones."""

from functools import cache

import numpy as np

import unweave
from mixtures import sdr
from rooms import RATE, ensemble, heard, response, with_hiss
from unweave import Recording

MELODIES = np.array(
    [[45, 48, 50, 52, 53, 50, 47, 45], [61, 59, 57, 60, 62, 58, 57, 59], [71, 70, 68, 70, 67, 69, 72, 70]]
)
LAGS = (4e-4, 0, -4e-4)
NOTE_SECONDS = 0.45


def trio(notes, note_seconds=NOTE_SECONDS, echo=0.8):
    responses = [response(k, [0, lag], echo=echo) for k, lag in enumerate(LAGS)]
    return heard(ensemble(MELODIES[:, :notes], note_seconds), responses)


@cache
def separated_without_echoes(sources=None):
    return unweave.separate(Recording(trio(4, echo=0).sum(0), RATE), sources=sources, quality="fast")


def test_a_trio_is_counted_and_a_second_channel_helps():
    images = trio(8, 0.6)  # with half as many notes, it does not help
    result = unweave.separate(Recording(images.sum(0), RATE))
    assert (result.method, result.count) == ("hall", 3)
    left = images[..., :1]
    alone = unweave.separate(Recording(left.sum(0), RATE), sources=3)
    assert sdr(left, result.sources[..., :1]).mean() > max(sdr(left, alone.sources).mean(), 10)


def test_players_are_counted_by_pitch():
    found = unweave.count(Recording(trio(4).sum(0), RATE))
    assert (found.method, found.count) == ("players", 3)


def test_without_echoes_the_delays_are_reported():
    result = separated_without_echoes()
    np.testing.assert_allclose(result.delays[:, 1], LAGS, atol=2e-5)
    assert sdr(trio(4, echo=0), result.sources).min() > 15


def test_giving_the_right_count_changes_nothing():
    assert separated_without_echoes().method == "hall"
    np.testing.assert_array_equal(separated_without_echoes(3).sources, separated_without_echoes().sources)


def test_hiss_goes_to_the_residual_and_a_drone_does_not():
    dry = ensemble([[45] * 4, MELODIES[2, :4]], NOTE_SECONDS)
    truth = heard(dry, [response(k, [0, LAGS[k]]) for k in range(2)])
    mix = with_hiss(truth, -15)
    result = unweave.separate(Recording(mix, RATE), method="hall", sources=2, quality="fast")
    hiss = mix - truth.sum(0)
    assert ((result.residual - hiss) ** 2).sum() < 0.6 * (hiss**2).sum()
    assert sdr(truth, result.sources).min() > 12
