"""The `turns` method, and how `auto` tells speech from music."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.signal import lfilter

import unweave
from mixtures import sdr
from rooms import RATE, TURNS, conversation, ensemble, heard, response, take_turns, with_hiss
from unweave import Recording
from unweave.dsp.forward_backward import state_posteriors
from unweave.dsp.resampling import resample
from unweave.lab.sounds import synthesize_sound


def separate(samples, rate=RATE, **options):
    return unweave.separate(Recording(samples, rate), **options)


def loudest(result, start, end):
    return int((result.sources[:, round(start * RATE) : round(end * RATE)] ** 2).sum((1, 2)).argmax())


def test_a_memo_comes_apart_with_no_options_in_the_order_of_speaking():
    truth = conversation("mono")
    result = separate(with_hiss(truth))
    assert (result.method, result.count) == ("turns", 3) and "speech" in result.reason
    assert sdr(truth, result.sources).min() > 8
    for talker, stretches in enumerate(result.activity):
        np.testing.assert_allclose(stretches, [turn[1:] for turn in TURNS if turn[0] == talker], atol=0.45)
    pause = slice(round(0.7 * RATE))
    assert (result.sources[:, pause] ** 2).sum() < 0.1 * (result.residual[pause] ** 2).sum()
    np.testing.assert_array_equal(separate(with_hiss(truth), sources=3).sources, result.sources)


def test_one_microphone_copied_to_two_channels_at_48_khz():
    truth = resample(conversation("mono")[:, : 9 * RATE], RATE, 48000, axis=1)
    result = separate(with_hiss(truth)[:, [0, 0]], 48000)
    assert result.method == "turns" and sdr(truth[..., [0, 0]], result.sources).min() > 8


def test_one_talker_is_not_split_unless_asked():
    alone = with_hiss(heard(take_turns([(0, 1, 5), (0, 6, 10)], 11), [response(0, [0])]))
    assert separate(alone).count == 1
    forced = separate(alone, sources=2)
    assert forced.count == 2 and "Only 1 of the 2" in forced.warnings[0]


def test_no_lane_is_empty_however_high_the_given_count():
    result = separate(with_hiss(conversation("mono")), sources=12)
    assert result.count == 12 and result.sources.std((1, 2)).min() > 0.01 * result.sources.sum(0).std()


def test_notes_go_to_pitch():
    result = separate(heard(ensemble([[48, 52, 55], [67, 65, 64]]), [response(k, [0]) for k in (0, 1)]).sum(0))
    assert result.method == "harmonic" and "sounds like music" in result.reason


def test_a_brief_talker_is_found_in_a_long_meeting_and_all_keep_their_lanes():
    turns = [(k % 2, 5.0 * k, 5.0 * k + 4.5) for k in range(24)]
    turns[11] = (2, 55, 59.5)
    result = separate(with_hiss(heard(take_turns(turns, 120), [response(k, [0]) for k in range(3)])), method="turns")
    assert result.count == 3
    assert [loudest(result, start, end) for _, start, end in turns] == [talker for talker, *_ in turns]


def test_a_turn_outlasts_a_doubtful_step_but_not_a_clear_change():
    scores = np.zeros((300, 2))
    scores[:130, 0] = scores[130:, 1] = 1
    scores[63] = [0, 4]
    shares = state_posteriors(scores, np.full(299, 2e-3))
    assert shares.sum(1) == pytest.approx(1) and (shares.argmax(1) == (np.arange(300) >= 130)).all()


def test_posteriors_are_those_of_summing_over_all_paths():
    rng = np.random.default_rng(0)
    scores, changes = rng.normal(size=(6, 3)), rng.uniform(0.01, 0.5, 5)
    paths = np.array(list(product(range(3), repeat=6)))
    moves = (1 - changes) * (paths[:, 1:] == paths[:, :-1]) + changes / 3
    chances = moves.prod(1) * np.exp(scores[np.arange(6), paths].sum(1))
    exact = np.tensordot(chances / chances.sum(), np.eye(3)[paths], 1)
    np.testing.assert_allclose(state_posteriors(scores, changes), exact, atol=1e-5)


@cache
def podcast():
    """Two voices in the middle, after a wide jingle that goes on softly under them; and the mix, with wide hiss."""
    voices = take_turns([(0, 5, 8), (1, 8.4, 11.5), (0, 12, 15), (1, 15.4, 18.5)], 19)[..., None] * [1, 1]
    parts = [synthesize_sound(name, 19, RATE) for name in ("harp", "bass", "drums")]
    music = np.transpose([part / part.std() for part in parts]) @ [[1, 0.1], [0.7, 0.7], [0.2, 1]]
    music *= np.interp(np.arange(len(music)) / RATE, [4, 5], [0.4, 0.06])[:, None]
    images = 0.1 * np.array([*voices, music])
    return images, with_hiss(images, -35)


def test_a_stereo_podcast_gives_its_voices_and_one_lane_of_music():
    truth, mix = podcast()
    result = separate(mix)
    assert (result.method, result.roles) == ("turns", (None, None, "music")) and "middle" in result.reason
    assert sdr(truth, result.sources).min() > 10
    jingle = slice(4 * RATE)
    assert (result.sources[:2, jingle] ** 2).sum() < 0.01 * (mix[jingle] ** 2).sum()


def test_a_given_count_takes_in_the_music_only_if_the_talkers_leave_room():
    mix = podcast()[1].mean(1, keepdims=True)
    assert separate(mix, sources=3).roles == (None, None, "music")
    two = separate(mix, sources=2)
    assert two.roles == (None, None) and [each.remedy for each in two.notices] == [{"sources": 3}]


def test_the_estimate_believes_a_given_count():
    alone = with_hiss(heard(take_turns([(0, 1, 5), (0, 6, 10)], 11), [response(0, [0])]))
    given = separate(alone, sources=1)
    assert given.estimated_sdr[0] > 12 and given.runner_up is None


def test_swelling_noise_goes_to_the_residual_and_thumps_make_no_talker():
    truth = heard(take_turns([(0, 1, 5), (1, 7, 11), (0, 13, 16)], 18), [response(k, [0]) for k in (0, 1)])
    rng = np.random.default_rng(0)
    time = np.arange(truth.shape[1])[:, None] / RATE
    thumps = sum(np.exp(-abs(time - at) / 0.08) * (time > at) for at in (5.6, 6.3, 11.5, 12.2, 17))
    hiss, rumble = rng.standard_normal((2, *time.shape))
    noise = truth.sum(0).std() * (0.02 * 1.18**time * hiss + thumps * lfilter([1], [1, -0.9], rumble, axis=0))
    result = separate(truth.sum(0) + noise, method="turns")
    assert result.count == 2 and sdr(truth, result.sources).min() > 10
    for start, end in ((0, 0.7), (17.5, 18)):  # the hiss grows by 25 dB between these pauses
        pause = slice(round(start * RATE), round(end * RATE))
        assert (result.sources[:, pause] ** 2).sum() < 0.01 * (noise[pause] ** 2).sum()


@pytest.mark.parametrize("name", ["harp", "drums", "cello"])
def test_music_alone_gets_a_plain_message(name):
    with pytest.raises(unweave.RecordingError, match="No speech"):
        separate(synthesize_sound(name, 8, RATE), method="turns")


def test_two_talkers_who_share_a_place_in_a_room_are_told_apart():
    turns = [(k % 3, 0.5 + 3.5 * k, 3.5 + 3.5 * k) for k in range(6)]
    left, right = response(0, [0, 2e-4]), response(1, [0, -2e-4])
    truth = heard(take_turns(turns, 22), [left, left, right])
    for sources in (None, 3):
        result = separate(with_hiss(truth), sources=sources, quality="fast")
        assert (result.method, result.count) == ("room", 3) and sdr(truth, result.sources).min() > 12


def test_marks_number_the_voices_and_their_other_turns_follow():
    result = separate(with_hiss(conversation("mono")), marks=[(3.7, 5.5, 0), (1.2, 3, 1)])
    assert [loudest(result, *turn[1:]) for turn in TURNS] == [1, 0, 2, 1, 0]


def test_a_turn_that_is_given_to_a_new_talker_takes_that_voice_along():
    result = separate(with_hiss(conversation("mono")), sources=1, turn_moves=[(3.6, 5.8, 1)])
    assert result.count == 2 and [loudest(result, *TURNS[k][1:]) for k in (0, 1, 3, 4)] == [0, 1, 0, 1]


def test_a_loop_of_a_conversation_has_no_more_talkers():
    assert separate(np.tile(with_hiss(conversation("mono")), (3, 1)), method="turns").count == 3


def test_a_buzz_does_not_turn_speech_into_music():
    mix = with_hiss(conversation("mono"))[: 8 * RATE]
    time = np.arange(len(mix))[:, None] / RATE
    buzz = sum(np.sin(2 * np.pi * 100 * k * time + k * k) for k in range(1, 30))
    assert separate(mix + 0.3 * mix.std() * buzz / buzz.std()).method == "turns"
