"""What the four modal methods have in common, and what each adds."""

from dataclasses import replace

import numpy as np
import pytest

from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles, stereo_angles, unit_directions
from unweave.core.values.recording import Recording
from unweave.core.values.settings import Settings
from unweave.methods.modal import clustering, joint, per_sensor, shared
from unweave.methods.modal import emd as empirical

RATE = 8000
ANGLES = [10, 45, 100]
STEREO = directions_from_angles(ANGLES)
every_method = pytest.mark.parametrize("method", [joint, shared, per_sensor, empirical])
sensor_methods = pytest.mark.parametrize("method", [per_sensor, empirical])


@pytest.fixture(autouse=True)
def brief_clustering(monkeypatch):
    """K-means takes most of a small separation's time and has its own tests, so each of its stages runs once."""
    for name in ("_RANDOM_STARTS", "_ITERATIONS", "_FINE_ITERATIONS"):
        monkeypatch.setattr(clustering, name, 1)


def tones(hertz, length):
    return np.sin(2 * np.pi * np.outer(hertz, np.arange(length)) / RATE + np.arange(len(hertz))[:, None])


def images(length, directions=STEREO):
    """Tones far enough apart, and sampled finely enough, for sifting."""
    return tones([900, 230, 60][: len(directions)], length)[:, :, None] * directions[:, None]


def job_for(mix, directions=None, modes=None):
    given = None if directions is None else tuple(map(tuple, directions))
    return Job(Recording(mix, RATE), Settings.of(sources=3, directions=given, modes=modes))


def run(method, job):
    model = method.learn(job, Progress())
    return method.render(job, model, slice(0, job.recording.frames), Progress()) * job.recording.level, model


def error(found, truth):
    return ((found - truth) ** 2).sum() / (truth**2).sum()


@pytest.mark.parametrize("length", [2000, 4400])
@pytest.mark.parametrize(("method", "most"), [(shared, 1e-3), (per_sensor, 1e-3), (empirical, 0.05)])
def test_three_sources_come_back_from_stereo_at_their_level(method, most, length):
    truth = images(length)
    found, model = run(method, job_for(truth.sum(0), modes=3))
    assert model.parameters["inversion"] is False
    np.testing.assert_allclose(stereo_angles(model.directions), ANGLES, atol=2)
    assert error(found, truth) < most


@pytest.mark.parametrize(
    "directions", [STEREO, unit_directions([[1, 0, 0.2], [0.3, 1, 0], [0, 0.4, 1], [1, -1, 1]])], ids=["2", "3"]
)
def test_a_partial_of_two_sources_is_split_between_them(directions):
    signals = tones([210, 330, 470, 590][: len(directions)], 1000)
    signals[:2] += tones([1000, 1000], 1000)
    truth = signals[:, :, None] * directions[:, None]
    job = job_for(truth.sum(0), directions)
    assert error(run(shared, job)[0], truth) < 1e-3 < error(run(joint, job)[0], truth)


@every_method
def test_inversion_recovers_even_noise(method):
    signals = np.random.default_rng(0).standard_normal((2, 300))
    truth = (signals - signals.mean(1, keepdims=True))[:, :, None] * STEREO[:2, None]
    found, model = run(method, job_for(truth.sum(0), STEREO[:2]))
    assert model.parameters["inversion"] is True
    assert error(found, truth) < 1e-10


@every_method
def test_close_directions_are_not_inverted(method):
    directions = directions_from_angles([44, 46])
    truth = images(1000, directions)
    found, model = run(method, job_for(truth.sum(0), directions))
    assert model.parameters["inversion"] is False
    assert error(found, truth) < 0.05


@every_method
@pytest.mark.parametrize("directions", [None, STEREO], ids=["found", "given"])
@pytest.mark.parametrize("kind", ["short", "identical", "dead", "gap"])
def test_awkward_recordings_stay_bounded(method, directions, kind):
    noise = np.random.default_rng(0).standard_normal((64, 2))
    gap = np.pad(noise, [(0, 4200), (0, 0)]) + 3
    mix = {"short": noise, "identical": noise[:, [0, 0]], "dead": noise * [1, 0], "gap": gap}[kind]
    assert (run(method, job_for(mix, directions))[0] ** 2).sum() < 3 * (mix**2).sum()


@sensor_methods
def test_estimates_are_paired_and_at_their_sensors_level(method):
    directions = directions_from_angles([25, 60, 125])
    truth = images(2000, directions)
    job = job_for(truth.sum(0), directions)
    estimates = per_sensor.sensor_estimates(job, method.learn(job, Progress()), Progress()) * job.recording.level
    assert error(estimates, truth.transpose(2, 0, 1)) < 0.05


@sensor_methods
def test_a_new_count_or_span_repeats_no_analysis(method, monkeypatch):
    job = job_for(images(4400).sum(0), modes=3)
    found, model = run(method, job)
    monkeypatch.delattr(joint, "analyse_frame")
    monkeypatch.delattr(empirical, "intrinsic_modes")
    run(method, replace(job, settings=Settings.of(sources=4, modes=3)))
    part = method.render(job, model, slice(1001, 3003), Progress()) * job.recording.level
    np.testing.assert_array_equal(part, found[:, 1001:3003])
