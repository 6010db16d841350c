"""The delay counter, its pictures, and the test for microphone audio."""

from dataclasses import replace

import numpy as np
import pytest

from mixtures import chatter, delayed_images, mixture
from recordings import DATA, needs_recordings
from unweave import Recording, load
from unweave.analysis.directions.acoustics import is_from_microphones
from unweave.analysis.directions.delays import counter as delays
from unweave.analysis.directions.delays.plots import gain_delay_map
from unweave.analysis.job import Job
from unweave.core.errors import Cancelled
from unweave.core.progress import Progress
from unweave.core.values.directions import stereo_angles
from unweave.core.values.settings import Settings

RATE = 8000


def job_of(samples, rate=RATE, sources=None):
    return Job(Recording(samples, rate), Settings(sources=sources))


def count(samples, rate=RATE):
    return delays.count(job_of(samples, rate), Progress())


def noise(*shape):
    return 0.1 * np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize(
    ("lags", "rate", "seconds"),
    [
        ([[0, 1.4], [0, 0], [0, -1.5]], 16000, 1.5),
        ([[0, 75.3], [0, 10.2], [0, -45]], RATE, 3),
        ([[0, 3, -40, 7.5], [0, -2, 25, 1]], RATE, 1),
        ([[0, 100], [0, -30]], 96000, 1),
    ],
)
def test_delays_are_found_in_falling_order(lags, rate, seconds):
    found = count(delayed_images(lags, seconds, rate).sum(0), rate)
    assert found.delays == pytest.approx(np.array(lags) / rate, abs=2e-5)
    assert found.confidences.min() > 0.5 and not found.warnings


def test_panned_sources_are_ordered_by_gain():
    found = delays.count(Job(mixture((15, 45, 75), seconds=1.5)), Progress())
    assert stereo_angles(found.directions) == pytest.approx([15, 45, 75], abs=2)
    assert abs(found.delays).max() < 1e-5


def test_an_echo_is_not_a_source():
    direct = delayed_images([[0, 5]], 1, RATE)[0]
    echo = 0.5 * np.roll(delayed_images([[0, -6]], 1, RATE)[0], 65, axis=0)
    assert count(direct + echo).delays * RATE == pytest.approx(np.array([[0, 5]]), abs=0.5)


def test_noise_has_no_source_unless_n_is_given():
    job = job_of(noise(RATE, 2))
    found = delays.count(job, Progress())
    assert found.delays.shape == (0, 2) and found.notices == (delays.NO_DELAY,)
    assert delays.count(replace(job, settings=Settings(sources=3)), Progress()).count == 3


@pytest.mark.parametrize(
    "samples",
    [noise(64, 2), noise(4000, 2) * [1, 0], noise(4000, 3) * [0, 1, 1] + 0.3, noise(450, 10)],
)
def test_odd_input_gives_finite_answers(samples):
    job = job_of(samples, sources=3)
    found = delays.count(job, Progress())
    density, extent = gain_delay_map(job, (0, 1), Progress())
    assert found.count == 3
    for values in (found.delays, found.directions, density, extent):
        assert np.isfinite(values).all()


def test_counting_can_be_cancelled():
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        delays.count(job_of(noise(RATE, 2)), progress)


def test_the_map_has_its_spot_at_the_source():
    job = job_of(delayed_images([[0, 4]], 1, RATE)[0] * [1, 0.5])
    density, (left, right, bottom, top) = gain_delay_map(job, (0, 1), Progress())
    row, column = (np.add(np.unravel_index(density.argmax(), density.shape), 0.5)) / density.shape
    assert left + column * (right - left) == pytest.approx(0.5, abs=0.02)
    assert bottom + row * (top - bottom) == pytest.approx(-6, abs=0.5)


@pytest.mark.parametrize("lags", [[[0, 1], [0, 0]], [[0, 1], [0, 0], [0, -1]], [[0, 0, 120], [0, 0, -50]]])
def test_delays_are_evidence_of_microphones(lags):
    assert is_from_microphones(job_of(delayed_images(lags, 1.5).sum(0), 16000), Progress())


def test_panning_is_not():
    recordings = [mixture(), mixture(seconds=0.45), mixture(range(0, 180, 20))]
    recordings += [Recording(np.outer(chatter(0), [1, 1]), 8000)]
    assert [is_from_microphones(Job(recording), Progress()) for recording in recordings] == [False] * 4


@needs_recordings
def test_talkers_in_real_rooms_are_counted():
    for folder in sorted((DATA / "room").iterdir()):
        job = Job(load(folder / "mix.flac"))
        assert delays.count(job, Progress()).count == len(list(folder.glob("image-*"))), folder.name
        assert is_from_microphones(job, Progress())
