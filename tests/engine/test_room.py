from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mixtures import delayed_images, sdr
from unweave import Recording
from unweave.core.errors import Cancelled
from unweave.core.job import Job, Settings
from unweave.core.progress import Progress
from unweave.core.results import SourceCount
from unweave.room import method as room
from unweave.room.hermitian import adjoint, outer, pack, solve, unpack
from unweave.room.search import align
from unweave.room.spectra import Grid

RATE = 8000
DELAYS = np.array([[0, 1.5], [0, 0.0], [0, -1.5]])  # samples


def make_job(samples, delays=DELAYS, rate=RATE, sources=None, quality="fast"):
    """A job whose counter reports `delays`."""
    gains = np.full(np.shape(delays), np.shape(delays)[1] ** -0.5)
    found = SourceCount(
        method="delays", directions=gains, confidences=gains[:, 0], rejected=gains[:0], delays=np.array(delays) / rate
    )
    return Job(Recording(samples, rate), Settings(sources=sources, quality=quality), counter=lambda *_: found)


def run(job, step=room.render):
    return step(job, room.learn(job, Progress()), slice(None), Progress()) * job.recording.level


def in_order(truth, found):
    return 10 * np.log10((truth**2).sum((1, 2)) / ((truth - found) ** 2).sum((1, 2)))


@cache
def talkers():
    return delayed_images(DELAYS, 3, RATE)


def bursts(responses):
    """Images of noises that come and go independently, through `responses` (sources, taps, channels)."""
    rng = np.random.default_rng(1)
    dry = rng.normal(size=(len(responses), 4 * RATE)) * rng.random((len(responses), 20)).repeat(RATE // 5, 1) ** 4
    return np.fft.irfft(np.fft.rfft(dry)[..., None] * np.fft.rfft(responses, 4 * RATE, axis=1), axis=1)


@pytest.mark.parametrize("size", [2, 3, 8])
def test_packed_solver_agrees_with_numpy(size):
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(2, size, 40)) + 1j * rng.normal(size=(2, size, 40))
    matrices = vectors @ adjoint(vectors)
    np.testing.assert_allclose(unpack(outer(vectors).sum(2)), matrices, atol=1e-9)
    inverse, solution = solve(pack(matrices)[..., None], vectors[..., :1])
    np.testing.assert_allclose(unpack(inverse[..., 0]), np.linalg.inv(matrices), atol=1e-6)
    np.testing.assert_allclose(solution, np.linalg.solve(matrices, vectors[..., :1]), atol=1e-6)


def test_alignment_undoes_a_shuffle_of_each_bin():
    rng = np.random.default_rng(0)
    activity = rng.dirichlet(np.ones(4), 50).T
    aligned = align(
        np.array([rng.permutation(activity) for _ in range(65)]), Grid(128, RATE, np.arange(65)), Progress()
    )
    assert (aligned == aligned[0]).all()


def test_three_sources_from_two_channels_in_the_counters_order():
    job = make_job(talkers().sum(0), quality="normal")
    found = run(job)
    assert found.dtype == np.float32
    assert in_order(talkers(), found).min() > 8
    assert in_order(talkers(), run(job, room.preview)).min() > 5
    np.testing.assert_allclose(found.sum(0), talkers().sum(0), atol=2e-3)


def test_echoes_and_wrong_delays_on_three_channels():
    rng = np.random.default_rng(0)
    responses = rng.normal(size=(2, 200, 3)) * np.exp(-np.arange(200) / 40)[:, None]
    truth = bursts(responses)
    assert sdr(truth, run(make_job(truth.sum(0), np.zeros((2, 3))))).min() > 8


def test_a_source_that_the_counter_missed_is_found_and_placed():
    truth = bursts(np.eye(5)[[[2, 4], [2, 0]]].swapaxes(1, 2))
    job = make_job(truth.sum(0), DELAYS[:1], sources=2)
    assert in_order(truth, run(job)).min() > 10
    np.testing.assert_allclose(room.learn(job, Progress()).delays * RATE, [[0, 2], [0, -2]], atol=0.2)


def test_a_source_keeps_its_number_where_it_is_alone():
    job = make_job(talkers().sum(0))
    model = room.learn(job, Progress())
    for number, image in enumerate(talkers()):
        alone = room.render(replace(job, recording=Recording(image, RATE)), model, slice(RATE), Progress())
        energies = (alone**2).sum((1, 2))
        assert energies[number] > 0.9 * energies.sum()


def test_a_long_recording_is_learned_where_it_sounds():
    samples = np.zeros((200 * RATE, 2))
    samples[: 3 * RATE] = talkers().sum(0)
    job = make_job(samples)
    model = room.learn(job, Progress())
    assert in_order(talkers(), room.render(job, model, slice(3 * RATE), Progress()) * job.recording.level).min() > 5
    assert not room.render(job, model, slice(-RATE, None), Progress()).any()


def test_high_rate():
    truth = delayed_images(24 * DELAYS[::2], 1.5, 192000)
    assert in_order(truth, run(make_job(truth.sum(0), 24 * DELAYS[::2], 192000))).min() > 8


def test_repeats_and_follows_gain():
    samples = talkers().sum(0)[:RATE]
    found = run(make_job(samples))
    np.testing.assert_array_equal(run(make_job(samples)), found)
    np.testing.assert_allclose(run(make_job(samples / 1024)) * 1024, found, atol=1e-5)


@pytest.mark.parametrize("channels", [2, 8])
@pytest.mark.parametrize("kind", ["short", "dc", "silent channel", "identical", "gap"])
def test_odd_input_stays_finite_and_adds_up(kind, channels):
    noise = np.random.default_rng(0).normal(size=(2000, channels))
    samples = {
        "short": noise[:64],
        "dc": 1 + 1e-3 * noise,
        "silent channel": noise * (np.arange(channels) > 0),
        "identical": noise[:, :1].repeat(channels, 1),
        "gap": np.pad(noise[:200], [(0, 1800), (0, 0)]),
    }[kind]
    job = make_job(samples, np.outer([1, -1], np.arange(channels)), rate=4000 if channels > 2 else RATE)
    for step in (room.render, room.preview):
        np.testing.assert_allclose(run(job, step).sum(0), samples - (kind == "dc"), atol=0.02)


def test_one_source_is_the_recording():
    np.testing.assert_allclose(run(make_job(talkers()[0], DELAYS[:1])), talkers()[:1], atol=1e-6)


def test_a_large_array_is_separated_in_every_channel():
    delays = np.outer([0.5, -0.4], np.arange(11))
    truth = delayed_images(delays, 2, RATE)
    job = make_job(truth.sum(0), delays)
    assert room.learn(job, Progress()).delays.shape == (2, 11)
    assert in_order(truth, run(job)).min() > 10


def test_progress_rises_and_cancels():
    job, seen = make_job(talkers().sum(0)[:RATE]), []
    progress = Progress(lambda fraction, _: seen.append(fraction))
    model = room.learn(job, progress.part(0, 0.5))
    room.render(job, model, slice(None), progress.part(0.5, 1))
    assert seen == sorted(seen)
    progress.cancel()
    with pytest.raises(Cancelled):
        room.render(job, model, slice(None), progress)
