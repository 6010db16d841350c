"""The `room` method and its counter."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import unweave
from mixtures import delayed_images, sdr
from rooms import RATE, TURNS, conversation, ensemble, heard, response, speech, take_turns, with_hiss
from unweave import Recording, RecordingError
from unweave.analysis.directions.places import counter
from unweave.analysis.job import Job
from unweave.core.errors import Cancelled
from unweave.core.progress import Progress
from unweave.core.values.settings import Settings
from unweave.dsp.hermitian import adjoint, invert, matvec, outer, pack, unit_inverse, unpack
from unweave.dsp.noise_floor import noise_floor
from unweave.dsp.resampling import resample
from unweave.methods.room import method

DELAYS = np.array([[0, 1.5], [0, 0.0], [0, -1.5]])  # samples
LOW_RATE = 4000  # for the tests that do not depend on the upper band


def separate(samples, rate=LOW_RATE, **options):
    return unweave.separate(Recording(samples, rate), **{"quality": "fast", **options})


def in_order(truth, found):
    return 10 * np.log10((truth**2).sum((1, 2)) / ((truth - found) ** 2).sum((1, 2)))


@cache
def talkers():
    return delayed_images(DELAYS, 2, RATE)


@cache
def talk(device="laptop"):
    """Each talker's first turn or, where the test needs more, the whole conversation."""
    images = conversation(device, LOW_RATE)
    return images if device in ("laptop", "in line") else images[:, : round(9.2 * LOW_RATE)]


@cache
def meeting(device):
    return separate(with_hiss(talk(device)))


@pytest.mark.parametrize("size", [2, 3, 4])
def test_packed_matrices_agree_with_numpy(size):
    rng = np.random.default_rng(0)
    vectors = (rng.normal(size=(2, size, 40)) + 1j * rng.normal(size=(2, size, 40))).astype(np.complex64)
    matrices = vectors @ adjoint(vectors)
    np.testing.assert_allclose(unpack(outer(vectors).sum(2)), matrices, atol=1e-4)
    inverse, determinant = invert(pack(matrices)[..., None])
    np.testing.assert_allclose(unpack(inverse[..., 0]), np.linalg.inv(matrices), atol=1e-6)
    np.testing.assert_allclose(determinant[:, 0], np.linalg.det(matrices).real, rtol=1e-4)
    np.testing.assert_allclose(
        matvec(inverse, vectors[..., :1]), np.linalg.solve(matrices, vectors[..., :1]), atol=1e-6
    )
    np.testing.assert_allclose(np.linalg.det(unpack(unit_inverse(pack(matrices)))), 1, rtol=1e-4)


def test_the_noise_floor_is_found_between_bursts_and_despite_padding():
    rng = np.random.default_rng(0)
    levels = np.linspace(1, 9, 100)[:, None]
    power = levels * rng.gamma(2, 0.5, (100, 900)) * np.where(np.arange(900) // 60 % 3, 300, 1)
    floor = noise_floor(np.pad(power, [(0, 0), (200, 0)]), 0.032, 15.6)
    assert np.median(floor / levels) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("device", ["laptop", "coincident", "far apart", "in line"])
def test_a_conversation_comes_apart_with_no_options(device):
    result = meeting(device)
    assert (result.method, result.count) == ("room", 3)
    assert sdr(talk(device), result.sources).min() > 12


def test_noise_goes_to_the_residual():
    result, pause = meeting("laptop"), slice(round(0.7 * LOW_RATE))
    hiss = with_hiss(talk()) - talk().sum(0)
    assert (result.sources[:, pause] ** 2).sum() < 0.05 * (hiss[pause] ** 2).sum()
    assert (result.residual**2).sum() < 2 * (hiss**2).sum()


def test_who_sounds_when_and_where():
    result = meeting("laptop")
    np.testing.assert_allclose(result.delays[:, 1], [2e-4, 0, -2e-4], atol=2e-5)
    for talker, stretches in enumerate(result.activity):
        np.testing.assert_allclose(stretches, [turn[1:] for turn in TURNS if turn[0] == talker], atol=0.3)


def test_the_right_n_gives_the_same_and_any_other_is_produced():
    mix = with_hiss(talk("coincident"))
    np.testing.assert_array_equal(separate(mix, method="room", sources=3).sources, meeting("coincident").sources)
    fewer, more = (unweave.count(Recording(mix, LOW_RATE), method="places", sources=n) for n in (2, 8))
    assert (fewer.count, more.count) == (2, 8) and "Only 3 of the 8" in more.warnings[0]
    assert np.count_nonzero(more.confidences > 0.5) <= 4 and not fewer.warnings


def test_each_moment_lies_in_its_talkers_turn_and_cloud():
    moments = counter.find_places(Job(Recording(with_hiss(talk()), LOW_RATE)), Progress()).moments
    middles, (talker, starts, ends) = moments.spans.mean(1)[:, None], np.transpose(TURNS)
    assert ((starts - 0.3 < middles) & (middles < ends + 0.3) & (talker == moments.owners[:, None])).any(
        1
    ).mean() > 0.95
    centres = np.array([np.median(moments.places[moments.owners == k], axis=0) for k in range(3)])
    assert np.mean(np.linalg.norm(moments.places[:, None] - centres, axis=2).argmin(1) == moments.owners) > 0.9


def test_talkers_who_all_speak_at_once():
    rng = np.random.default_rng(0)
    truth = heard([speech(k, 5, rng) for k in range(3)], [response(k, [0, (1 - k) * 4e-4], echo=0.4) for k in range(3)])
    result = separate(with_hiss(truth), RATE, quality="normal")
    assert result.count == 3 and in_order(truth, result.sources).min() > 4.5  # a third of the mix scores 1.7


def test_one_talker_is_one_source_and_a_fan_is_none():
    alone = talk()[1]
    fan = heard([np.random.default_rng(2).standard_normal(len(alone))], [response(9, [0, -3e-4], rate=LOW_RATE)])[0]
    result = separate(alone + 0.1 * alone.std() * fan / fan.std())
    assert result.count == 1 and in_order(alone[None], result.sources) > 21


def test_noise_alone_gets_a_message_unless_n_is_given():
    hiss = np.random.default_rng(0).standard_normal((2 * LOW_RATE, 2))
    with pytest.raises(RecordingError, match="steady noise"):
        separate(hiss, method="room")
    assert separate(hiss, method="room", sources=2).count == 2


def test_a_brief_talker_is_found_in_a_long_meeting_and_numbers_hold():
    images = talk()
    usual = np.tile(images[:2].sum(0), (14, 1))
    start = 7 * images.shape[1]
    usual[start : start + images.shape[1]] += images[2]
    job = Job(Recording(with_hiss(usual[None]), LOW_RATE), Settings(quality="fast"))
    model = method.learn(job, Progress())
    np.testing.assert_allclose(model.delays[:, 1], [2e-4, 0, -2e-4], atol=2e-5)
    for first, count in ((0, 2), (start, 3), (13 * images.shape[1], 2)):
        found = method.render(job, model, slice(first, first + images.shape[1]), Progress()) * job.recording.level
        assert in_order(images[:count], found[:count]).min() > 12
        assert (found[count:] ** 2).sum() < 1e-3 * (found**2).sum()


def test_without_echoes_three_sources_come_from_two_channels():
    result = separate(talkers().sum(0), RATE, quality="normal")
    assert result.sources.dtype == np.float32 and in_order(talkers(), result.sources).min() > 8


def test_without_echoes_held_notes_are_no_noise():
    dry = ensemble([[57, 57, 53, 53, 55], [64, 66, 67, 62, 64]])
    truth = heard(dry, [response(0, [0, lag], echo=0) for lag in (3e-4, -2e-4)])
    assert in_order(truth, separate(truth.sum(0), RATE, method="room", sources=2).sources).min() > 15


def test_given_directions_keep_their_order():
    result = separate(with_hiss(talk("coincident")), method="room", directions=[[0.4, 1.3], [1, 1], [1.3, 0.4]])
    assert in_order(talk("coincident")[::-1], result.sources).min() > 12


@pytest.mark.parametrize("rate", [44100, 192000])
def test_high_rates(rate):
    truth = resample(talkers()[::2, :RATE], RATE, rate, axis=1)
    result = separate(truth.sum(0), rate, content="speech")
    assert in_order(truth, result.sources).min() > 12


def test_what_lies_above_the_modelled_band_follows_its_talker():
    dry = take_turns([(0, 0.3, 1.6), (1, 1.5, 2.8)], 3, 48000)
    truth = heard(dry, [response(k, [0, 2e-4 - 4e-4 * k], rate=48000) for k in range(2)])
    found = separate(with_hiss(truth, -60), 48000, method="room").sources
    tops = [each - resample(resample(each, 48000, 18000, 1), 18000, 48000, 1) for each in (truth, found)]
    assert in_order(*tops).min() > 7


def test_a_large_array_is_separated_in_every_channel():
    truth = delayed_images(np.outer([0.5, -0.4], np.arange(11)), 2, LOW_RATE)
    result = separate(truth.sum(0))
    np.testing.assert_allclose(result.delays * LOW_RATE, np.outer([0.5, -0.4], np.arange(11)), atol=0.15)
    errors = ((truth - result.sources) ** 2).sum(1) / (truth**2).sum(1)
    assert errors.max() < 0.1


@pytest.mark.parametrize("channels", [2, 8])
@pytest.mark.parametrize("kind", ["short", "dc", "silent channel", "identical", "gap"])
@pytest.mark.parametrize("rate", [1000, RATE])
def test_odd_input_stays_finite_and_no_louder(kind, channels, rate):
    noise = np.random.default_rng(0).normal(size=(1200, channels))
    samples = {
        "short": noise[:64],
        "dc": 1 + 1e-3 * noise,
        "silent channel": noise * (np.arange(channels) > 0),
        "identical": noise[:, :1].repeat(channels, 1),
        "gap": np.pad(noise[:200], [(0, 1000), (0, 0)]),
    }[kind]
    # "normal" adds fits of the low band, which is all that the lower rate has.
    quality = "normal" if rate < RATE or kind == "short" else "fast"
    result = separate(samples, rate, method="room", sources=2, quality=quality)
    assert result.count == 2 and (result.sources**2).sum() < 1.2 * ((samples - samples.mean(0)) ** 2).sum()


def test_progress_rises_and_cancels():
    recording, seen = Recording(with_hiss(talk())[: 4 * LOW_RATE], LOW_RATE), []
    progress = Progress(lambda fraction, _: seen.append(fraction))
    unweave.separate(recording, method="room", progress=progress)
    assert seen == sorted(seen)
    progress.cancel()
    with pytest.raises(Cancelled):
        unweave.separate(replace(recording), method="room", progress=progress)
