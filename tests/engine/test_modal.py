"""The `modal` method, from a recording to its sources."""

from dataclasses import replace

import numpy as np
import pytest

from unweave.analysis.job import Job
from unweave.analysis.modes.framing import Framing
from unweave.analysis.modes.sizes import choose_sizes, mode_limits, window_limits
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles, stereo_angles
from unweave.core.values.recording import Recording
from unweave.core.values.results import SourceCount
from unweave.core.values.settings import Settings
from unweave.methods.modal import clustering, joint

ANGLES = [10, 45, 100]


@pytest.fixture
def brief_clustering(monkeypatch):
    """K-means takes most of a small separation's time. Tests of other things run each of its stages once."""
    for name in ("_RANDOM_STARTS", "_ITERATIONS", "_FINE_ITERATIONS"):
        monkeypatch.setattr(clustering, name, 1)


def images(seconds=0.6, rate=8000):
    t = np.arange(round(seconds * rate)) / rate
    notes = np.array(
        [np.exp(-t) * (np.sin(2 * np.pi * f * t) + np.cos(4 * np.pi * f * t) / 2) for f in (130, 197, 311)]
    )
    return notes[:, :, None] * directions_from_angles(ANGLES)[:, None]


def job_for(samples, rate=8000, **settings):
    return Job(Recording(samples, rate), Settings.of(**{"sources": 3} | settings))


def run(job):
    model = joint.learn(job, Progress())
    return joint.render(job, model, slice(0, job.recording.frames), Progress()) * job.recording.level, model


def assert_close(found, truth):
    assert ((found - truth) ** 2).sum() < 1e-3 * (truth**2).sum()


@pytest.mark.parametrize(("seconds", "rate"), [(0.2, 8000), (0.61, 8000), (0.53, 22050), (1, 1400)])
def test_sources_come_back_at_their_level(seconds, rate):
    truth = images(seconds, rate)
    found, model = run(job_for(truth.sum(0), rate))
    assert found.dtype == np.float32
    assert model.parameters["frame"] == (truth.shape[1] if seconds < 0.5 else 2 * model.parameters["window"])
    np.testing.assert_allclose(stereo_angles(model.directions), ANGLES, atol=0.1)
    assert_close(found, truth)


@pytest.mark.usefixtures("brief_clustering")
def test_dc_silence_and_a_dead_channel_do_no_harm():
    truth = np.pad(images(), [(0, 0), (0, 4000), (0, 1)])
    found, _ = run(job_for(truth.sum(0) + np.array([5, -3, 0])))
    assert_close(found[:, :4000], truth[:, :4000])
    assert not found[:, 5500:].any()
    assert abs(found[..., 2]).max() < 1e-9


@pytest.mark.parametrize("gains", [(1, 1), (1, 0)])
@pytest.mark.usefixtures("brief_clustering")
def test_one_direction_gives_one_source_and_a_warning(gains):
    mix = np.outer(images(0.1).sum((0, 2)), gains)
    found, model = run(job_for(mix))
    assert len(found) == len(model.notices) == 1
    assert_close(found[0], mix)


@pytest.mark.usefixtures("brief_clustering")
def test_more_sources_than_modes():
    found, model = run(job_for(images(0.1).sum(0), sources=6, modes=1))
    assert len(found) <= 2
    assert model.notices


@pytest.mark.parametrize("length", [16, 17, 100, 4500])
@pytest.mark.parametrize("kind", ["noise", "clicks", "ramp", "swell"])
@pytest.mark.usefixtures("brief_clustering")
def test_awkward_signals_do_not_blow_up(kind, length):
    t = np.linspace(0, 1, length)[:, None]
    noise = np.random.default_rng(0).standard_normal((length, 2))
    mix = {
        "noise": noise,
        "clicks": noise * (np.arange(length)[:, None] % 700 == 5),
        "ramp": t ** [1, 3],
        "swell": t ** [2, 5] * np.sin(length * t + [0, 1]),  # repeated poles
    }[kind]
    found, _ = run(job_for(mix))
    assert (found**2).sum() < 2.5 * (mix**2).sum()


@pytest.mark.usefixtures("brief_clustering")
def test_reported_sizes_reproduce_the_result():
    mix = images().sum(0) + 0.01 * np.random.default_rng(0).standard_normal((4800, 2))
    found, model = run(job_for(mix))
    again, _ = run(job_for(mix, modes=model.parameters["modes"], window=model.parameters["window"]))
    np.testing.assert_array_equal(found, again)


@pytest.mark.usefixtures("brief_clustering")
def test_new_count_directions_or_span_do_not_repeat_esprit(monkeypatch):
    job = job_for(images().sum(0), modes=6)
    found, model = run(job)
    monkeypatch.delattr(joint, "analyse_frame")
    assert len(run(replace(job, settings=Settings.of(sources=2, modes=6)))[0]) == 2
    backwards = tuple(map(tuple, model.directions[::-1]))
    reordered, _ = run(replace(job, settings=Settings.of(directions=backwards, modes=6)))
    np.testing.assert_allclose(reordered, found[::-1], atol=1e-5)
    part = joint.render(job, model, slice(1001, 3003), Progress()) * job.recording.level
    np.testing.assert_array_equal(part, found[:, 1001:3003])


@pytest.mark.usefixtures("brief_clustering")
def test_the_counter_supplies_a_missing_count(monkeypatch):
    directions = directions_from_angles([12, 40, 95])
    count = SourceCount(method="test", directions=directions, confidences=np.ones(3), rejected=directions[:0])
    monkeypatch.setattr("unweave.methods.modal.steps.locate", lambda job, progress: count)
    _, model = run(job_for(images(0.1).sum(0), sources=None))
    np.testing.assert_allclose(stereo_angles(model.directions), ANGLES, atol=0.1)


@pytest.mark.parametrize("total", [64, 65, 96, 97, 500])
def test_frames_add_up_to_the_signal(total):
    framing, signal = Framing(total, 64), np.arange(total, dtype=float)[None]
    added = framing.overlap_add(lambda s: signal[:, framing.span(s)] * framing.taper(s), 1, slice(None), Progress())
    np.testing.assert_allclose(added, signal, rtol=1e-5)


@pytest.mark.parametrize("samples", [16, 300, 4200])
@pytest.mark.usefixtures("brief_clustering")
def test_limits_are_exactly_what_is_accepted(samples):
    mix = images().sum(0)[:samples]
    least, most = window_limits(samples, 8000)
    for window, beyond in [(least, least - 1), (most, most + 1)]:
        modes = mode_limits(samples, 8000, window)[1]
        assert np.isfinite(run(job_for(mix, window=window, modes=modes))[0]).all()
        with pytest.raises(ParameterError, match=f"D from {least} to {most}"):
            choose_sizes(job_for(mix, window=beyond), Progress())
        with pytest.raises(ParameterError, match=f"L from 1 to {modes}"):
            choose_sizes(job_for(mix, window=window, modes=modes + 1), Progress())


@pytest.mark.parametrize(("samples", "channels", "message"), [(15, 2, "too few"), (1000, 1, "one channel")])
def test_unsuitable_recordings_are_refused(samples, channels, message):
    with pytest.raises(RecordingError, match=message):
        run(job_for(images().sum(0)[:samples, :channels]))
