"""The automatic model order, and the trust in each pole."""

import numpy as np
import pytest

import unweave
from mixtures import mixture
from unweave import Progress, Recording
from unweave.analysis.job import Job
from unweave.analysis.modes.order import has_white_floor
from unweave.analysis.modes.sizes import choose_sizes
from unweave.core.values.directions import directions_from_angles
from unweave.core.values.settings import Settings
from unweave.views.modes import inspect_modes

DIRECTIONS = directions_from_angles([15, 45, 75])  # those of `mixture`


def ringing(count, length, snr, channels=2):
    rng = np.random.default_rng(count)
    time = np.arange(length)[:, None]
    turns = np.linspace(0.02, 0.45, count + 2)[1:-1]
    modes = np.exp(-time / length * rng.uniform(0.3, 4, count)) * np.cos(
        2 * np.pi * turns * time + rng.uniform(0, 7, count)
    )
    samples = modes @ (rng.uniform(0.3, 1, (count, channels)) * rng.choice([-1, 1], (count, channels)))
    noise = samples.std() * 10 ** (-snr / 20) * rng.standard_normal(samples.shape)
    return Recording(samples + noise, 8000), 8000 * turns


@pytest.mark.parametrize(
    ("count", "length", "snr", "channels"),
    [(1, 400, 15, 1), (2, 4000, 30, 3), (14, 4000, 25, 2), (5, 2000, 200, 2), (3, 40000, 30, 2)],
)
def test_the_automatic_order_lies_at_the_knee(count, length, snr, channels):
    sizes = choose_sizes(Job(ringing(count, length, snr, channels)[0]), Progress())
    assert (sizes.modes, sizes.knee) == (count, True)


@pytest.mark.parametrize(
    ("count", "length", "rate", "snr", "channels"),
    [
        (50, 4000, 8000, 200, 2),
        (33, 6000, 44100, 25, 1),
        (70, 6200, 16000, 30, 3),
        (160, 1500, 48000, 200, 1),
        (160, 2000, 8000, 35, 1),
        (84, 400, 8000, 200, 1),
        (50, 400, 8000, 30, 1),
        (45, 6000, 8000, 200, 2),
    ],
)
def test_the_knee_is_found_among_as_many_modes_as_d_allows(count, length, rate, snr, channels):
    samples = ringing(count, length, snr, channels)[0].samples
    sizes = choose_sizes(Job(Recording(samples, rate)), Progress())
    assert (sizes.modes, sizes.knee) == (count, True)


def test_a_sloping_floor_spares_the_long_search():
    samples = ringing(50, 8000, 30)[0].samples
    rumble = np.random.default_rng(0).standard_normal(samples.shape).cumsum(0)
    assert has_white_floor(samples) and not has_white_floor(samples + rumble)


def test_without_a_knee_it_errs_upwards_and_says_so():
    parameters = unweave.separate(mixture(seconds=0.6), method="modal", directions=DIRECTIONS).parameters
    assert parameters["knee"] is False and parameters["modes"] >= 24


def test_only_the_poles_of_real_modes_are_trusted():
    recording, hertz = ringing(5, 2000, 15)
    [view] = inspect_modes(Job(recording, Settings.of(modes=30)), 0, None, Progress())
    assert view.hertz[view.trust > 0.5] == pytest.approx(hertz, abs=0.5)
