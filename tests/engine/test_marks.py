"""Marked voices and moved turns, from Python and the command line; and who spoke when, as RTTM."""

import json

import numpy as np
import pytest

import unweave
from rooms import RATE
from talks import TALK, talk, use_scripted_turns, write_talk
from unweave import ParameterError, Recording
from unweave.cli.main import main
from unweave.core.values.rttm import rttm_text


@pytest.fixture(scope="module")
def recording():
    return Recording(talk(), RATE)


def loudest(result, start, end):
    return np.square(result.sources[:, round(start * RATE) : round(end * RATE)]).sum((1, 2)).argmax()


def turns_in(text):
    rows = [line.split(" ") for line in text.splitlines()]
    return [row[7] for row in rows], [(float(row[3]), float(row[3]) + float(row[4])) for row in rows]


def test_marks_choose_turns_and_number_the_voices(recording):
    result = unweave.separate(recording, content="music", marks=[(3.2, 5.2, 0), [0.5, 2.5, np.int64(1)]])
    assert (result.method, result.reason) == ("turns", "voices were marked")
    assert [loudest(result, 3.4, 5), loudest(result, 0.7, 2.3)] == [0, 1]
    assert json.loads(json.dumps(result.parameters))["marks"] == [[3.2, 5.2, 0], [0.5, 2.5, 1]]


def test_a_moved_turn_makes_a_talker_beyond_n(recording):
    result = unweave.separate(recording, sources=2, turn_moves=[(5.9, 7.4, 2)])
    assert (result.reason, loudest(result, 6.1, 7.2)) == ("turns were moved", 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"marks": [(3, 1, 0)]}, "mark from 3 to 1 s covers nothing"),
        ({"turn_moves": [(1, np.nan, 0)]}, "moved turn from 1 to nan s has a time that is not finite"),
        ({"marks": [(1, np.inf, 0)]}, "not finite"),
        ({"marks": [(-1, 2, 0)]}, "outside the audio. Give times from 0 to 11.5 s"),
        ({"turn_moves": [(12, 13, 0)]}, "outside the audio"),
        ({"marks": [(1, 2, -1)]}, "negative talker"),
        ({"turn_moves": [(1, 2, 32)]}, "beyond the 32 possible"),
        ({"marks": [(1, 2, 0), (3, 4, 2)]}, "skip talker 2, counted from 1"),
        ({"marks": [(1, 2, 0), (3, 4, 1)], "sources": 1}, "N is 1 but 2 voices are marked"),
        ({"turn_moves": [(1, 2, 3)], "sources": 2}, "N is 2, and the moved turns skip talker 3"),
        ({"marks": [(1, 2, 0.5)]}, "`marks` has the wrong form"),
        ({"turn_moves": (1, 2, 0)}, "`turn_moves` has the wrong form"),
    ],
)
def test_impossible_turns_are_refused(recording, options, words):
    with pytest.raises(ParameterError, match=words):
        unweave.separate(recording, **options)


def test_the_command_line_counts_from_one_and_from_the_start_of_the_file(tmp_path, monkeypatch):
    use_scripted_turns(monkeypatch)
    words = ["separate", str(write_talk(tmp_path / "our talk.wav")), "-o", str(tmp_path), "--start", "3"]
    assert main([*words, "--mark", "1:3.5-5", "--turn", "3:8.1-9.6"]) == 0
    parameters = json.loads((tmp_path / "our talk/report.json").read_text())["parameters"]
    assert parameters["marks"] == [[0.5, 2, 0]]
    text = (tmp_path / "our talk/turns.rttm").read_text()
    speakers, spans = turns_in(text)
    assert text.startswith("SPEAKER our_talk 1 ")
    np.testing.assert_allclose(spans[speakers.index("talker-3")], (8.1, 9.6), atol=0.2)


def test_the_command_line_says_what_is_wrong(tmp_path, capsys):
    words = ["separate", str(write_talk(tmp_path / "talk.wav")), "-o", str(tmp_path)]
    assert main([*words, "--start", "3", "--mark", "1:0-2"]) == 1
    assert "from 0 to 2 s lies outside the audio. Give times from 3 to 11.5 s" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main([*words, "--mark", "0:1-2"])
    assert "counted from 1" in capsys.readouterr().err


def test_a_result_without_talkers_leaves_no_rttm_behind(tmp_path, capsys):
    words = ["separate", str(write_talk(tmp_path / "talk.wav")), "-o", str(tmp_path), "--end", "3", "--method"]
    assert main([*words, "events", "--content", "speech"]) == 0
    assert (tmp_path / "talk/turns.rttm").exists()
    assert main([*words, "events", "--content", "other", "--mark", "1:1-2"]) == 0
    assert not (tmp_path / "talk/turns.rttm").exists()
    assert "does not use --mark." in capsys.readouterr().err


def test_rttm_names_the_talkers_and_leaves_the_music_out(recording, monkeypatch):
    use_scripted_turns(monkeypatch)
    result = unweave.separate(recording, method="turns")
    assert result.roles[2] == "music" and result.activity[2]
    speakers, spans = turns_in(result.rttm(names=["Ada", "", "Music"]))
    assert speakers == ["Ada", "talker-2", "Ada", "talker-2"]
    np.testing.assert_allclose(spans, [turn[1:] for turn in TALK], atol=0.3)
    with pytest.raises(ParameterError, match="3 sources but 1 names"):
        result.rttm(names=["Ada"])


def test_no_name_breaks_a_field_or_a_line():
    names = ["Zoë\tB.\nC\u2028D", "<NA>", " \0;;", "Jo", "Jo"]
    activity = tuple(((k, k + 0.5),) for k in range(5))
    text = rttm_text(activity, [None] * 5, [1, 2, 3, 4, 5], names, "caf\udce9 #2.take.wav", origin=10)
    assert text.splitlines() == [
        f"SPEAKER caf_2.take 1 {10 + k}.000 0.500 <NA> <NA> {speaker} <NA> <NA>"
        for k, speaker in enumerate(["Zoë_B._C_D", "NA", "talker-3", "Jo-4", "Jo-5"])
    ]
