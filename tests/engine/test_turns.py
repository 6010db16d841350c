"""The `turns` method, and how `auto` tells speech from music."""

from itertools import permutations

import numpy as np
import pytest

import unweave
from mixtures import sdr
from rooms import RATE, TURNS, conversation, ensemble, heard, response, take_turns, with_hiss
from unweave import Recording
from unweave.analysis.job import Job
from unweave.core.progress import Progress
from unweave.dsp.resampling import resample
from unweave.methods.turns import method
from unweave.methods.turns.diarisation import talker_posteriors


def separate(samples, rate=RATE, **options):
    return unweave.separate(Recording(samples, rate), **options)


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


def test_notes_go_to_pitch():
    result = separate(heard(ensemble([[48, 52, 55], [67, 65, 64]]), [response(k, [0]) for k in (0, 1)]).sum(0))
    assert result.method == "harmonic" and "sounds like music" in result.reason


def test_a_brief_talker_is_found_in_a_long_meeting(monkeypatch):
    monkeypatch.setattr(method, "_PIECES", 16)  # so that 100 s is a long meeting, of which 40 are learnt from
    turns = [(k % 2, 5.0 * k, 5.0 * k + 4.5) for k in range(20)]
    turns[11] = (2, 55, 59.5)
    truth = heard(take_turns(turns, 100), [response(k, [0]) for k in range(3)])
    job = Job(Recording(with_hiss(truth), RATE))
    model = method.learn(job, Progress())
    assert len(model.directions) == 3
    order = None
    for span in (slice(0, 10 * RATE), slice(50 * RATE, 65 * RATE), slice(90 * RATE, 100 * RATE)):
        found = method.render(job, model, span, Progress()) * job.recording.level
        errors = {each: ((truth[:, span] - found[list(each)]) ** 2).sum() for each in permutations(range(3))}
        order = order or min(errors, key=errors.get)
        assert errors[order] < 0.05 * (truth[:, span] ** 2).sum()


def test_a_turn_outlasts_a_doubtful_step_but_not_a_clear_change():
    scores = np.zeros((60, 2))
    scores[:30, 0] = scores[30:, 1] = 1
    scores[10] = [0, 4]
    shares = talker_posteriors(scores, np.ones(60))
    assert shares.sum(1) == pytest.approx(1) and (shares.argmax(1) == (np.arange(60) >= 30)).all()


def test_a_buzz_does_not_turn_speech_into_music():
    mix = with_hiss(conversation("mono"))[: 8 * RATE]
    time = np.arange(len(mix))[:, None] / RATE
    buzz = sum(np.sin(2 * np.pi * 100 * k * time + k * k) for k in range(1, 30))
    assert separate(mix + 0.3 * mix.std() * buzz / buzz.std()).method == "turns"
