"""The estimates of SDR, and the advice that comes with a poor one."""

import json
import re

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import RATE, images, mixture, sdr
from rooms import ensemble
from unweave import Part, Recording, Split
from unweave.cli.main import main
from unweave.core.values.margins import runner_up
from unweave.pipeline.trust.advice import grade
from unweave.pipeline.trust.evidence import gather

TALKERS = [Part("low talker", 15), Part("high talker", 45), Part("middle talker", 75)]
BAND = [Part(name, 45) for name in ("drums", "bass", "harp")]


def variance(sources):
    evidence = gather(sources.astype(np.float32), sources.sum(0), RATE, list(range(sources.shape[2])))
    return evidence.variances.min(0) / evidence.lanes[:-1]


def test_the_posterior_variance_has_its_known_values():
    noises = np.random.default_rng(0).standard_normal((2, 8 * RATE, 1))
    # Two powers drawn from one exponential distribution: the mean of p q / (p + q) is a third of that of p.
    assert variance(noises) == pytest.approx([1 / 3] * 2, abs=0.02)
    assert variance(noises * [[[1, 0.3]], [[0.3, 1]]]).max() < 1e-5
    noises[0, : 4 * RATE] = noises[1, 4 * RATE :] = 0
    assert variance(noises).max() < 0.01


@pytest.mark.parametrize("options", [{}, {"reverb": 8}, {"room": "laptop"}, {"snr": 10}], ids=str)
def test_the_estimate_is_near_the_truth(options):
    recording, truth = unweave.mix(TALKERS, rate=RATE, seconds=5, **options)
    result = unweave.separate(recording, sources=3, quality="fast")
    true = np.mean([score.sdr for score in unweave.score(result, truth)])
    assert np.mean(result.estimated_sdr) == pytest.approx(true, abs=6)


def test_the_estimate_ranks_methods_and_ignores_level():
    true = images((15, 45, 75))
    results = [
        unweave.separate(Recording(gain * true.sum(0), RATE), method=method)
        for gain, method in [(1, "spatial"), (1e-5, "spatial"), (1, "pseudo-inverse")]
    ]
    best, quiet, poor = (np.mean(result.estimated_sdr) for result in results)
    assert sdr(true, results[0].sources).mean() > sdr(true, results[2].sources).mean() + 3
    assert best > poor + 3 and quiet == pytest.approx(best, abs=0.2)


@pytest.mark.parametrize(
    ("parts", "mixing", "options", "words"),
    [
        ([*TALKERS, Part("flute", 60)], {}, {"sources": 2}, "too many sources.* N = 3"),
        (TALKERS, {"room": "phone"}, {"method": "binary-mask", "sources": 3}, "echo.*Automatic"),
        (TALKERS, {"snr": -6}, {"method": "spatial", "sources": 3, "quality": "fast"}, "noise"),
        (TALKERS, {}, {"method": "modal", "modes": 2}, "L modes.*Panned mix"),
        (
            [Part("flute", 5, end_angle=85), Part("harp", 40)],
            {},
            {"method": "binary-mask", "sources": 2},
            "movement.*that move",
        ),
        ([Part("singer", 45, level=-22), *BAND], {}, {"content": "song"}, "one place"),
    ],
)
def test_a_rough_result_names_its_cause(parts, mixing, options, words):
    result = unweave.separate(unweave.mix(parts, rate=RATE, seconds=5, **mixing)[0], **options)
    assert grade(min(result.estimated_sdr)) == "rough"
    assert re.search(f"probably rough.*Likely cause: .*{words}", result.warnings[-1])


def test_a_song_that_came_out_as_songs_do_gets_no_warning():
    parts = [Part("singer", 45), *BAND[:2], Part("guitar", 45, level=-8)]
    result = unweave.separate(unweave.mix(parts, rate=RATE, seconds=5)[0], content="song")
    assert not result.warnings and grade(min(result.estimated_sdr)) == "rough"


def test_one_lane_is_clean_only_if_it_holds_one_source():
    notes = ensemble([[48, 52, 50, 55], [67, 69, 72, 64]])
    solo = unweave.separate(Recording(notes[1], RATE))
    forced = [unweave.separate(each, sources=1) for each in (Recording(notes.sum(0), RATE), mixture())]
    assert solo.count == 1 and grade(solo.estimated_sdr[0]) == "clean"
    forced.append(unweave.separate(Recording(np.random.default_rng(0).standard_normal(2 * RATE), RATE)))
    assert "clean" not in [grade(max(result.estimated_sdr)) for result in forced]


def test_each_part_of_a_split_or_a_merge_has_an_estimate():
    plain, split, merged = (
        unweave.separate(mixture(), quality="fast", **options).estimated_sdr
        for options in ({}, {"splits": [Split(0, "percussive")]}, {"merges": [(2, 1)]})
    )
    assert (len(plain), len(split), len(merged)) == (3, 4, 2) and min(split[:2]) < plain[0]


def test_the_command_line_says_how_it_went(tmp_path, capsys):
    soundfile.write(path := tmp_path / "a.wav", mixture().samples, RATE, "FLOAT")
    assert main(["separate", str(path), "-o", str(tmp_path), "-N", "2"]) == 0
    report, printed = json.loads((tmp_path / "a" / "report.json").read_text()), capsys.readouterr()
    assert report["estimated_sdr"] == list(unweave.separate(mixture(), sources=2).estimated_sdr)
    assert "probably rough" in printed.out and "(--sources 3)" in printed.err and "N = 3" in report["warnings"][-1]


def test_only_a_close_count_has_a_runner_up():
    calls = [{2: 3.0, 3: 0.2}, {2: 1.1, 3: 0.2}, {2: 3.0, 3: 0.9}, {2: 1.2, 3: 0.99}, {}]
    assert [runner_up(margins, 2) for margins in calls] == [None, 1, 3, 3, None]
    assert unweave.count(mixture()).runner_up is None


def test_players_at_microphones_in_one_spot_are_not_taken_for_panned():
    parts = [Part("cello", 20), Part("clarinet", 45), Part("flute", 70)]
    result = unweave.separate(unweave.mix(parts, rate=RATE, seconds=5, room="xy", rt60=0.9)[0], quality="fast")
    assert result.method == "hall"
