"""What holds for every method, on seeded signals both sound and faulty."""

import numpy as np
import pytest

import unweave
from mixtures import RATE, images, sdr
from rooms import take_turns
from unweave import Recording, RecordingError
from unweave.methods.modal import clustering
from unweave.methods.table import METHODS

EVERY_METHOD = pytest.mark.parametrize("method", ["auto", *METHODS])


@pytest.fixture(autouse=True)
def few_starts(monkeypatch):
    """Two sources far apart need no search, and the modal methods would spend most of their time on it."""
    monkeypatch.setattr(clustering, "_RANDOM_STARTS", 1)
    monkeypatch.setattr(clustering, "_FINE_ITERATIONS", 3)


def signal(method):
    seed = sorted(
        ["auto", *METHODS], key=lambda name: (name == "rings", name in ("studio", "song"), name in ("hall", "turns"))
    ).index(method)
    rng = np.random.default_rng(seed)
    if method == "turns":  # which refuses all but speech
        return 0.02 * np.outer(take_turns([(0, 0, 1), (1, 1.1, 2.1)], 2.1).sum(0), [1, 0.6]), rng
    if method == "rings":  # and this all but strikes
        time = np.arange(-800, 5600)[:, None] / RATE
        modes = [
            np.exp(-6 * abs(time)) * np.cos(hertz * time) * gains for hertz, gains in ((3e3, [1, 0.3]), (7e3, [0.3, 1]))
        ]
        return 0.1 * (time >= 0) * sum(modes) + 1e-5 * rng.standard_normal((6400, 2)), rng
    return images((rng.uniform(5, 25), rng.uniform(60, 85)), 0.8, seed).sum(0), rng


def separate(samples, method):
    return unweave.separate(Recording(samples, RATE), method=method, sources=2, modes=10, quality="fast")


def faulty(x, rng):
    """Each with the words of the warning that it must give."""
    broken = x.copy()
    broken.flat[rng.choice(x.size, 20)] = rng.choice([np.nan, np.inf, -np.inf], 20)
    return [
        (broken, "NaN"),
        (np.clip(40 * x, -1, 1), "clipped"),
        (x * [1, 0], "Channel 2 is silent"),
        (x[:, [0, 0]], ""),
        (x[:, [0, 0]] * [1, -1], ""),
        (x[3000 : 3000 + rng.integers(64, 200)], ""),
        (x[3000 : 3000 + rng.integers(200, 1500)], ""),
    ]


@EVERY_METHOD
def test_faulty_signals_give_a_sound_result_or_the_cause(method):
    for samples, warning in faulty(*signal(method)):
        try:
            result = separate(samples, method)
        except RecordingError as error:
            assert len(samples) < 1500 and ("too short" in str(error) or "60 ms" in str(error))
            continue
        clean = Recording(samples, RATE).samples
        assert np.isfinite(result.sources).all() and abs(result.sources).max() < 4 * abs(clean).max()
        assert np.allclose(result.sources.sum(0) + result.residual, clean, atol=1e-5)
        assert warning in " ".join(result.warnings)


@EVERY_METHOD
def test_results_follow_gain_and_a_swap_of_channels_and_ignore_dc(method):
    x, rng = signal(method)
    plain = separate(x, method)
    assert not {"clipped", "silent,"} & set(" ".join(plain.warnings).split())
    for decibels in (-100, 40):
        gain = 10 ** (decibels / 20) / abs(x).max()
        assert sdr(plain.sources, separate(gain * x, method).sources / gain).min() > 25
    assert sdr(plain.sources, separate(x[:, ::-1], method).sources[..., ::-1]).min() > 25
    assert sdr(plain.sources, separate(x + rng.uniform(-0.9, 0.9, 2), method).sources).min() > 25
