"""The `moving` method: tracking sources, and separating along their paths."""

import json

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import chatter, mixture, sdr
from unweave import Part, Recording
from unweave.analysis.directions.motion import following, tracing
from unweave.cli.main import main
from unweave.core.values.directions import directions_from_angles, stereo_angles
from unweave.pipeline import rendering

RATE = 4000
SECONDS = 3.5
TIME = np.arange(round(SECONDS * RATE)) / RATE
RISING = np.linspace(10, 82, len(TIME))
FALLING = np.linspace(85, 19, len(TIME))


def panned(*angles, seconds=SECONDS):
    return np.array([chatter(k, seconds, RATE)[:, None] * directions_from_angles(a) for k, a in enumerate(angles)])


def separated(truth, **options):
    return unweave.separate(Recording(truth.sum(0), RATE), quality="fast", **options)


def angles_along(path):
    return stereo_angles(path.at(TIME[::200]).directions)


def test_a_sweep_across_a_still_source_is_followed():
    result = separated(truth := panned(RISING, 60))
    assert (result.method, result.count, result.paths[1]) == ("moving", 2, None)
    assert abs(angles_along(result.paths[0]) - RISING[::200])[2:-2].max() < 1
    assert stereo_angles(result.directions) == pytest.approx([46, 60], abs=1)
    assert sdr(truth, result.sources).min() > 18
    assert unweave.count(Recording(truth.sum(0), RATE)).count == 2


def test_two_that_cross_keep_their_lanes_even_if_one_is_silent_there():
    truth = panned(RISING, FALLING)
    truth[0, abs(RISING - FALLING) < 14] = 0
    result = separated(truth)
    assert result.count == 2 and sdr(truth, result.sources).min() > 18


def test_a_source_that_rests_before_and_after_its_move_is_one():
    result = separated(truth := panned(np.interp(TIME, [1.2, 2.3], [15, 75]), 45))
    assert result.count == 2 and sdr(truth, result.sources).min() > 15


def test_still_sources_stay_still_even_if_they_take_turns():
    truth = panned(20, 70) * np.array([TIME % 1.2 < 0.6, TIME % 1.2 >= 0.6])[..., None]
    assert separated(truth).method == "spatial" and separated(truth, method="moving").paths == (None, None)
    assert unweave.separate(mixture(seconds=0.5), quality="fast").paths == (None,) * 3


def test_a_method_for_still_sources_warns():
    assert "--method moving" in separated(panned(RISING, 60), method="binary-mask").warnings[0]


def test_what_is_too_fast_gives_a_warning_and_few_sources():
    result = separated(truth := panned(45 + 40 * np.sin(4 * np.pi * TIME), 30))
    assert result.count == 2 and "too fast" in result.warnings[0] and sdr(truth, result.sources).min() > 4


@pytest.mark.parametrize("shape", [{"room": "phone", "rt60": 0.25}, {"room": "ring", "rt60": 0.25}, {"channels": 3}])
def test_a_talker_who_walks(shape):
    parts = [Part("low talker", 8, end_angle=55), Part("high talker", 80)]
    recording, truth = unweave.mix(parts, rate=8000, seconds=7, **shape)
    result = unweave.separate(recording, quality="fast")
    assert (result.method, result.count) == ("moving", 2) and sdr(truth.images, result.sources).min() > 7
    [path] = filter(None, result.paths)
    found, true = path.at([2, 4, 5]), truth.paths[0].at([2, 4, 5])
    if "room" in shape:
        np.testing.assert_allclose(found.delays, true.delays, atol=4e-5)
    else:
        np.testing.assert_allclose(found.directions, true.directions, atol=0.03)


def test_a_long_recording_is_followed_piece_by_piece(monkeypatch):
    monkeypatch.setattr(tracing, "_PIECE_STEPS", 40)
    monkeypatch.setattr(tracing, "_LOOKAHEAD_STEPS", 40)
    monkeypatch.setattr(following, "_EXCERPT_STEPS", 12)  # too short to show the movement, which the glimpses must
    monkeypatch.setattr(following, "_GLIMPSES", 15)
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 3.0)
    slow = np.linspace(5, 85, 8 * RATE)
    result = separated(truth := panned(slow, 30, seconds=8))
    assert (result.method, result.count) == ("moving", 2) and sdr(truth, result.sources).min() > 15


def test_given_paths_are_drawn_onto_the_sound_and_reported(tmp_path):
    truth = panned(RISING, 60)
    soundfile.write(path := tmp_path / "sweep.wav", truth.sum(0), RATE, "FLOAT")
    assert not main(
        ["separate", str(path), "-o", str(tmp_path), "--path", "60", "--path", "0:12,3.5:83", "--quality", "fast"]
    )
    still, moving = json.loads((tmp_path / "sweep/report.json").read_text())["paths"]
    assert still is None and moving["delays"] is None
    assert np.median(abs(moving["angles"] - np.interp(moving["seconds"], TIME, RISING))) < 0.3
    assert sdr(truth[:1], [soundfile.read(tmp_path / "sweep/source-2.wav")[0]]) > 18


@pytest.mark.parametrize("paths", [[], [[]], [[(1, 20), (0, 30)]], [[(0, np.nan)]]])
def test_impossible_paths_are_refused(paths):
    with pytest.raises(unweave.ParameterError, match="A path is impossible"):
        unweave.separate(mixture(), paths=paths)
