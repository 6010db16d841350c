"""The `spatial` method, given the true directions."""

import numpy as np
import pytest

import unweave
from mixtures import RATE, images, sdr
from unweave import Recording
from unweave.analysis.job import Job
from unweave.core.errors import Cancelled
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles, unit_directions
from unweave.core.values.results import Model
from unweave.core.values.settings import Settings
from unweave.dsp.stft import Stft
from unweave.dsp.wiener.instantaneous import Mixing, analyse, synthesise, wiener
from unweave.methods.spatial import method as panned
from unweave.methods.spatial.noise import noise_power

THREE = directions_from_angles([15, 45, 75])


def run(x, directions=THREE, rate=RATE, quality="fast", step=panned.render, span=slice(None), progress=None):
    job = Job(Recording(x, rate), Settings(quality=quality))
    found = step(job, Model(directions=directions), span, progress or Progress())
    assert found.dtype == np.float32
    assert found.shape == (len(directions), *x[span].shape)
    assert np.isfinite(found).all()
    return found * job.recording.level


def scattered(sources, channels):
    return unit_directions(np.random.default_rng(0).normal(size=(sources, channels)))


def hiss(shape, level):
    return level * np.random.default_rng(1).normal(size=shape)


@pytest.mark.parametrize(("sources", "channels"), [(4, 2), (5, 3), (12, 10), (20, 9)])
def test_filter_matches_its_equation(sources, channels):
    rng, a = np.random.default_rng(0), scattered(sources, channels)
    x, v = rng.normal(size=(2, channels, 1, 1)), rng.uniform(0.5, 2, (sources, 1, 1))
    expected = v[:, 0] * a @ np.linalg.solve(a.T @ (v[:, 0] * a), x[..., 0, 0].T)
    found = wiener(np.float32(x), np.float32(v), Mixing(np.float32(a), 1e-8), Progress())
    np.testing.assert_allclose(found[..., 0, 0].T, expected, atol=5e-3)


def test_analysis_keeps_the_power_of_noise_and_is_inverted():
    noise = np.float32(hiss((2, RATE), 0.5))
    stft = Stft(128, RATE, keeps_power=True)
    parts = analyse(noise, stft)
    assert (parts**2).sum(0).mean() == pytest.approx(0.25, rel=0.05)
    np.testing.assert_allclose(synthesise(parts, stft, RATE), noise, atol=1e-5)


@pytest.mark.parametrize("quality", ["fast", "best"])  # "normal" goes through the pipeline, below
def test_three_sources_from_stereo(quality):
    truth = images(THREE, 0.5)
    assert sdr(truth, run(truth.sum(0), quality=quality)).min() > 15


def test_through_the_pipeline():
    truth = images(THREE, 0.5)
    found = unweave.separate(Recording(truth.sum(0), RATE), method="spatial", directions=THREE)
    assert found.parameters["quality"] == "normal"
    assert sdr(truth, found.sources).min() > 15
    assert found.residual.std() < 0.01 * truth.std()


def test_preview_separates():
    truth = images(THREE)
    assert sdr(truth, run(truth.sum(0), step=panned.preview)).min() > 10


@pytest.mark.parametrize(
    ("sources", "channels", "least"),
    [(1, 2, 50), (2, 2, 50), (3, 32, 50), (32, 32, 30), (4, 3, 15), (9, 4, 8), (32, 28, 10), (32, 2, -1)],
)
def test_any_shape_of_mixture(sources, channels, least):
    directions = scattered(sources, channels)
    truth = images(directions, 0.3)
    assert sdr(truth, run(truth.sum(0), directions)).mean() > least


def test_repeats_and_follows_gain_and_swapped_channels():
    x = images(THREE, 0.5).sum(0)
    found = run(x)
    np.testing.assert_array_equal(run(x), found)
    assert sdr(found, run(1e-4 * x) * 1e4).min() > 50
    assert sdr(found, run(x[:, ::-1], THREE[::-1, ::-1])[..., ::-1]).min() > 50


@pytest.mark.parametrize("angles", [(20, 70), (44, 46)])
def test_noise_is_not_amplified(angles):
    directions = directions_from_angles(angles)
    truth = images(directions)
    x = truth.sum(0) + hiss(truth.shape[1:], 0.005)
    inverted = (x @ np.linalg.inv(directions)).T[:, :, None] * directions[:, None]
    assert sdr(truth, run(x, directions)).mean() > sdr(truth, inverted).mean() + 3


def test_noise_is_measured_despite_silence():
    x = images(THREE).sum(0) + hiss((2 * RATE, 2), 0.01)
    x = np.pad(x, [(0, 2 * RATE), (0, 0)])
    assert noise_power(np.float32(x.T), 2, Progress()) == pytest.approx(1e-4, rel=0.5)


@pytest.mark.parametrize("angles", [(45, 45), (45, 45.001), (10, 45, 45.01), (10, 45, 45)])
def test_equal_directions_share_their_sound(angles):
    x = images(angles, 0.5).sum(0)
    found = run(x, directions_from_angles(angles))
    assert abs(found).max() < 2 * abs(x).max()
    assert (found.sum(0) - x).std() < 0.02 * x.std()


def test_silence_stays_silent():
    x = np.pad(images(THREE, 0.5).sum(0), [(0, 2 * RATE), (0, 0)])
    assert abs(run(x)[:, -RATE:]).max() < 1e-7
    assert not run(x, span=slice(RATE, None)).any()


@pytest.mark.parametrize("rate", [4000, 44100, 192000])
def test_shortest_block(rate):
    x = hiss((64, 2), 0.1)
    found = run(x, rate=rate, quality="normal")  # hiss fits no direction, so a little goes to the residual
    assert (found.sum(0) - x).std() < 0.2 * x.std() and (found**2).sum() < 1.1 * (x**2).sum()


@pytest.mark.parametrize("carrier", [0, 40000])
def test_high_rate_with_energy_in_any_band(carrier):
    truth = images(THREE, 0.3, rate=192000)
    truth *= np.cos(2 * np.pi * carrier / 192000 * np.arange(truth.shape[1]))[:, None]
    assert sdr(truth, run(truth.sum(0), rate=192000)).mean() > 12


def test_progress_rises_and_can_be_cancelled():
    x, seen = images(THREE, 0.3, rate=44100).sum(0), []
    run(x, rate=44100, progress=Progress(lambda fraction, _: seen.append(fraction)))
    assert seen == sorted(seen)
    assert seen[-1] == 1
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        run(x, rate=44100, progress=progress)
